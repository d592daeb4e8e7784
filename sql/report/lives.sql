-- One life with its records. If there are more than the report holds, failures and then the latest come first.
WITH records AS (
    SELECT
        interval_id,
        string_agg(place, '; ' ORDER BY path, part, line) FILTER (role = 'start') AS started_by,
        string_agg(place, '; ' ORDER BY path, part, line) FILTER (role <> 'start') AS ended_by
    FROM (
        SELECT *, concat_ws(', ', path || coalesce(' (archived as ' || left(archived, 12) || ')', ''), part, 'line ' || line) AS place
        FROM interval_records
    )
    GROUP BY interval_id
)
SELECT
    asset, component, position, serial, start_time, end_time, start_usage, end_usage, duration, after, failed, running,
    count, failure_mode, excluded, started_by, ended_by
FROM intervals LEFT JOIN records USING (interval_id)
ORDER BY failed DESC, end_time DESC NULLS FIRST, component, asset, position, duration, interval_id
