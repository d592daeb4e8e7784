-- Marks the rows of a record that another export has a later version of: the export that reaches the latest date, and
-- then the later path. One with no date at all can only be a list of corrections, and comes last.
UPDATE {table} SET duplicate = true
FROM (
    SELECT identity, file_id AS latest_file
    FROM (SELECT file_id, {identity} AS identity FROM {table} UNION SELECT file_id, identity FROM skipped_records)
    JOIN inbox_files USING (file_id)
    WHERE {scope}
    QUALIFY row_number() OVER (PARTITION BY identity ORDER BY reach DESC NULLS FIRST, path DESC, file_id DESC) = 1
)
WHERE {scope} AND {identity} = identity AND file_id <> latest_file
