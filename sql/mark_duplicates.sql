-- Marks a row whose values an earlier file, in order of path, already holds as many times. Each sheet is as a file.
-- So a value counts as often as the one file that has it most, whatever the order of arrival.
UPDATE {table} SET duplicate = true
FROM (
    WITH suspects AS (
        SELECT hash({columns}) AS digest FROM {table} WHERE {scope} GROUP BY ALL HAVING min(file_id) < max(file_id) OR min(line >> 40) < max(line >> 40)
    ),
    numbered AS (
        SELECT
            file_id, line, row({columns}) AS content,
            row_number() OVER (PARTITION BY file_id, line >> 40, content ORDER BY line) AS occurrence
        FROM {table}
        WHERE {scope} AND hash({columns}) IN (FROM suspects)
    )
    SELECT file_id AS repeated_file, line AS repeated_line
    FROM numbered JOIN (SELECT file_id, path FROM inbox_files) USING (file_id)
    QUALIFY row_number() OVER (PARTITION BY content, occurrence ORDER BY path, file_id, line) > 1
)
WHERE file_id = repeated_file AND line = repeated_line
