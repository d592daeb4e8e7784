-- A row whose amount is taken for a meter, though its source does not say so.
SELECT file_id, line, 'The amounts only ever rise, so they are read as a meter.' AS reason
FROM usage_rows
WHERE file_id IN (
    SELECT file_id FROM files
    WHERE list_contains(getvariable('cumulative')::INTEGER[], file_id) AND NOT list_contains({cumulative_sources}, source)
)
