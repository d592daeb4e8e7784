-- One registered asset. Where it has several rows, its service spans them all. A retirement is `planned` until its date
-- comes, which is when its file is due to be read again.
-- An asset that is `retired` on no known date left at its last record, or else before the first of any.
WITH gone AS (SELECT DISTINCT asset FROM assets_rows WHERE retired AND out_of_service IS NULL AND NOT duplicate),
last_seen AS (
    SELECT asset, max(time) AS last_record
    FROM (SELECT asset, time FROM logbook_rows UNION ALL SELECT asset, time FROM usage_rows UNION ALL SELECT asset, time FROM readings_rows)
    SEMI JOIN gone USING (asset) GROUP BY asset
),
dated AS (
    SELECT assets_rows.* REPLACE (
        coalesce(out_of_service, if(retired, coalesce(greatest(last_record, in_service), (SELECT min(time) FROM logbook_rows)), NULL))
            AS out_of_service
    )
    FROM assets_rows LEFT JOIN last_seen USING (asset) WHERE NOT duplicate
),
rows AS (SELECT *, max(out_of_service) OVER (PARTITION BY asset) AS last_out FROM dated),
spanned AS (
    SELECT
        asset, min(in_service) AS first_day,
        if(count(*) FILTER (in_service IS NOT NULL AND out_of_service IS NULL AND in_service >= last_out) = 0, max(out_of_service), NULL)
            AS last_day,
        coalesce(bool_or(out_of_service >= due), false) AS planned,
        bool_or(file_id IN (SELECT file_id FROM file_adjustments WHERE rule = 'years')) AS has_years,
        if((SELECT count(*) FROM ({currencies})) > 1, NULL, arg_max(price, (path, line))) AS price,
        arg_min(file_id, (line, path)) AS file_id, min(line) AS line
    FROM rows JOIN files USING (file_id)
    GROUP BY asset
),
-- A year alone is read as noon on 2 July. A record of that year, on the wrong side of it, narrows the year down.
by_year AS (
    SELECT
        asset, min(time) FILTER (time < first_day AND year(time) = year(first_day) AND strftime(first_day, '%m%d %X') = '0702 12:00:00') AS earliest,
        max(time) FILTER (time > last_day AND year(time) = year(last_day) AND strftime(last_day, '%m%d %X') = '0702 12:00:00') AS latest
    FROM spanned JOIN (SELECT asset, time FROM logbook_rows WHERE NOT duplicate) USING (asset)
    WHERE has_years
    GROUP BY asset
)
SELECT
    asset,
    coalesce(earliest - (earliest - date_trunc('year', earliest)) / 2, first_day) AS in_service,
    coalesce(latest + (date_trunc('year', latest) + INTERVAL 1 YEAR - latest) / 2, last_day) AS out_of_service,
    planned, price, file_id, line
FROM spanned LEFT JOIN by_year USING (asset)
