-- One row of a `poorer` export that the `richer` ones hold as many times, in all that the two have in common.
WITH compared AS (
    SELECT file_id, line, duplicate, row(content, label) AS content
    FROM (SELECT file_id, line, line >> 40 AS part, duplicate, row({columns}) AS content FROM {table} WHERE {scope})
    LEFT JOIN labels USING (file_id, part)
),
held AS (
    SELECT
        content, file_id AS other_file, line AS other_line,
        row_number() OVER (PARTITION BY content ORDER BY path, file_id, line) AS occurrence
    FROM compared JOIN (SELECT file_id, path FROM inbox_files) USING (file_id)
    WHERE NOT duplicate AND file_id IN {richer}
),
own AS (
    SELECT *, row_number() OVER (PARTITION BY file_id, line >> 40, content ORDER BY line) AS occurrence
    FROM compared WHERE file_id IN {poorer}
)
SELECT file_id, line, hash(content) AS digest, other_file, other_line
FROM own JOIN held USING (content, occurrence) WHERE NOT duplicate
