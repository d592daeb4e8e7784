-- One registered asset. Where it has several rows, its service spans them all.
SELECT
    asset, min(in_service) AS in_service,
    if(count(*) FILTER (in_service IS NOT NULL AND out_of_service IS NULL AND in_service >= last_out) = 0, max(out_of_service), NULL)
        AS out_of_service,
    arg_min(file_id, (line, path)) AS file_id, min(line) AS line
FROM (SELECT *, max(out_of_service) OVER (PARTITION BY asset) AS last_out FROM assets_rows WHERE NOT duplicate)
JOIN (SELECT file_id, path FROM inbox_files) USING (file_id)
GROUP BY asset
