-- One of the first warnings of its kind, with the place where a person finds its record.
WITH placed AS (
    SELECT kind, subject, path, own_line AS line, part || message AS message
    FROM ({rows}) JOIN inbox_files USING (file_id)
)
FROM placed
QUALIFY row_number() OVER (PARTITION BY kind ORDER BY path, line, message, subject) <= {most}
ORDER BY kind, path, line, message, subject
