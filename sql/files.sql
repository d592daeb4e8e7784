-- One file, as the result table `files` has it.
WITH repeats AS (
    SELECT file_id, count(*) AS duplicates
    FROM (
        SELECT file_id FROM usage_rows WHERE duplicate
        UNION ALL SELECT file_id FROM logbook_rows WHERE duplicate
        UNION ALL SELECT file_id FROM tests_rows WHERE duplicate
        UNION ALL SELECT file_id FROM lives_rows WHERE duplicate
        UNION ALL SELECT file_id FROM readings_rows WHERE duplicate
        UNION ALL SELECT file_id FROM parts_rows WHERE duplicate
        UNION ALL SELECT file_id FROM assets_rows WHERE duplicate
    )
    GROUP BY file_id
)
SELECT
    source, path, nullif(sha256, '') AS sha256, status, reason, n_rows,
    n_rows - dropped - skipped - coalesce(repeats.duplicates, 0) AS accepted,
    coalesce(repeats.duplicates, 0) AS duplicates, dropped, first_time, last_time, skipped,
    n_lines, left_out, n_lines - n_rows - left_out AS layout_lines
FROM inbox_files LEFT JOIN repeats USING (file_id)
WHERE status IN ('loaded', 'refused')
ORDER BY source, path, status, sha256
