-- Two sources that share three records or more, and a tenth of those of one. Repeats count once only within a source.
WITH records AS MATERIALIZED (
    SELECT source, record, min(file_id) AS file_id, count(*) OVER (PARTITION BY source) AS size
    FROM (
        SELECT file_id, hash(asset, lower(component), position, action, time::DATE, meter) AS record FROM logbook_rows WHERE NOT duplicate
        UNION ALL
        SELECT file_id, hash(coalesce(identifier, asset), started, if(started IS NULL, duration, 0)) FROM lives_rows
        WHERE NOT duplicate AND coalesce(identifier, asset) IS NOT NULL AND (started IS NOT NULL OR failed)
    )
    JOIN files USING (file_id)
    GROUP BY source, record
)
SELECT
    later.source AS subject, min(later.file_id) AS file_id, NULL::BIGINT AS line,
    format(
        '{{:,}} of the records of {{}} are in the source {{}} too, and count twice. If they are exports of one system, put their '
        'files in one source.', count(*), later.source, earlier.source
    ) AS message
FROM records AS earlier JOIN records AS later USING (record)
WHERE earlier.source < later.source
GROUP BY earlier.source, later.source
HAVING count(*) >= greatest(3, least(min(earlier.size), min(later.size)) / 10)
