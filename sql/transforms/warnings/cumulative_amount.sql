-- A usage file whose amounts are taken for a meter, though its source does not say so.
SELECT
    source AS subject, file_id, NULL::BIGINT AS line,
    format('Its amount only ever rises, so it is read as a cumulative meter. Set sources.{{}}.cumulative to true or false.', source) AS message
FROM inbox_files
WHERE list_contains(getvariable('cumulative')::INTEGER[], file_id) AND NOT list_contains({cumulative_sources}, source)
