-- One row or value that was not used, from the latest loaded version of its file: line numbers mean nothing in others.
SELECT source, path, own_line AS line, field, value, part || quarantined.reason AS reason, effect, kind
FROM ({quarantined}) AS quarantined JOIN inbox_files USING (file_id)
WHERE file_id IN (SELECT max(file_id) FROM inbox_files WHERE status = 'loaded' GROUP BY source, path)
ORDER BY source, path, quarantined.line, field
