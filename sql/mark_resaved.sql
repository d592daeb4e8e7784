-- Marks a row of a `poorer` export that the `richer` ones hold as many times, in all that the two have in common.
UPDATE {table} SET duplicate = true
FROM (
    WITH held AS (
        SELECT row({columns}) AS content, count(*) AS times FROM {table}
        WHERE {scope} AND NOT duplicate AND file_id IN {richer} GROUP BY ALL
    )
    SELECT file_id AS repeated_file, line AS repeated_line
    FROM (SELECT file_id, line, row({columns}) AS content FROM {table} WHERE {scope} AND file_id IN {poorer})
    JOIN held USING (content)
    QUALIFY row_number() OVER (PARTITION BY file_id, line >> 40, content ORDER BY line) <= times
)
WHERE file_id = repeated_file AND line = repeated_line
