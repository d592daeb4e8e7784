-- A file of lives or tests that repeats only part of the others, in rows with nothing to tell one unit from another.
WITH repeats AS (
    SELECT file_id, min(line) AS line, count(*) AS repeats
    FROM (
        SELECT file_id, line FROM lives_rows WHERE duplicate AND asset IS NULL AND identifier IS NULL
        UNION ALL SELECT file_id, line FROM tests_rows WHERE duplicate AND serial IS NULL AND identifier IS NULL
    )
    GROUP BY file_id
)
SELECT
    source AS subject, file_id, line,
    format(
        '{{}} of its rows equal rows of another file or sheet, and are counted once, as duplicates. If they are of different units, '
        'map a column that tells those apart to `identifier`, or give each file a source.', repeats
    ) AS message
FROM repeats JOIN inbox_files AS own USING (file_id)
WHERE repeats < (SELECT min(n_rows - dropped - skipped) FROM inbox_files WHERE source = own.source AND status = 'loaded' AND n_rows > 0)
