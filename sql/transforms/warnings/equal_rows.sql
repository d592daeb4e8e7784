-- A file that has some rows of another, with too little to tell whether they are the same records.
WITH equals AS (
    SELECT file_id, duplicate, min(line) AS line, count(*) AS equals
    FROM (
        SELECT file_id, line, duplicate FROM lives_rows WHERE also_in IS NOT NULL AND asset IS NULL AND identifier IS NULL
        UNION ALL SELECT file_id, line, duplicate FROM tests_rows WHERE also_in IS NOT NULL AND serial IS NULL AND identifier IS NULL
        UNION ALL SELECT file_id, line, duplicate FROM usage_rows WHERE also_in IS NOT NULL AND NOT duplicate
        UNION ALL SELECT file_id, line, duplicate FROM logbook_rows WHERE also_in IS NOT NULL AND NOT duplicate
    )
    GROUP BY ALL
)
SELECT
    source AS subject, file_id, line,
    format(
        '{{}} of its rows equal rows of another file or sheet. {{}}', equals,
        if(
            duplicate,
            'The two overlap, so those are counted once, as duplicates. If they are of different units, map a column that tells those apart to `identifier`.',
            'The two differ too much to be one list, so all the equal rows count. If they are the same records, take them out of one.'
        )
    ) AS message
FROM equals JOIN inbox_files AS own USING (file_id)
WHERE NOT duplicate
    OR equals < (SELECT min(n_rows - dropped - skipped) FROM inbox_files WHERE source = own.source AND status = 'loaded' AND n_rows > 0)
