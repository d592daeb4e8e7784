-- One registered asset that has a site, with the row that gives it: its latest that has begun, or else its first to come.
WITH rows AS (
    SELECT *, {site} AS own_site, coalesce(in_service > coalesce(records_end, {cutoff}), false) AS is_to_come
    FROM assets_rows JOIN (SELECT file_id, path FROM inbox_files) USING (file_id), horizons
    WHERE NOT duplicate AND own_site IS NOT NULL
)
SELECT asset, own_site AS site, file_id, line FROM rows
QUALIFY row_number() OVER (
    PARTITION BY asset
    ORDER BY if(is_to_come, in_service, NULL) NULLS FIRST, out_of_service DESC NULLS FIRST, in_service DESC NULLS LAST, path DESC, line DESC
) = 1
