-- One row of a logbook whose parts are named from text, and that no other export stands for.
SELECT source, path, nullif(rtrim(part, ': '), '') AS part, own_line AS line, description AS text, component, position, named_by
FROM ({rows}) AS rows JOIN inbox_files USING (file_id)
WHERE named_by IS NOT NULL AND NOT duplicate
ORDER BY source, path, file_id, rows.line
