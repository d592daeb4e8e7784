-- One row whose values an earlier export, in order of path, already holds as many times; with the row there.
-- So a value counts as often as the one export that has it most, whatever the order of arrival.
WITH suspects AS (
    SELECT hash({columns}) AS digest FROM {table} WHERE {scope} AND NOT duplicate
    GROUP BY ALL HAVING min(file_id) < max(file_id) OR min(line >> 40) < max(line >> 40)
),
numbered AS (
    SELECT
        file_id, line, row({columns}) AS content,
        row_number() OVER (PARTITION BY file_id, line >> 40, content ORDER BY line) AS occurrence
    FROM {table}
    WHERE {scope} AND NOT duplicate AND hash({columns}) IN (FROM suspects)
)
SELECT file_id, line, hash(content) AS digest, lag(file_id) OVER copies AS other_file, lag(line) OVER copies AS other_line
FROM (SELECT *, line >> 40 AS part FROM numbered)
JOIN (SELECT file_id, path FROM inbox_files) USING (file_id) LEFT JOIN labels USING (file_id, part)
WINDOW copies AS (PARTITION BY content, label, occurrence ORDER BY path, file_id, line)
QUALIFY other_file IS NOT NULL
