-- One thing that the reader of a file had to assume; or a field that files give in different units.
SELECT kind, source AS subject, path, own_line AS line, part || message AS message
FROM ({file_notes}) JOIN inbox_files USING (file_id)
WHERE kind NOT IN ('part', 'unit')
UNION ALL
SELECT
    'units', source, max(path), NULL,
    format('In {{}} {{}}, and in {{}} {{}}. They are taken as written: convert one.', arg_min(path, message), min(message), arg_max(path, message), max(message))
FROM file_notes JOIN inbox_files USING (file_id)
WHERE kind = 'unit'
GROUP BY source, split_part(message, ' is in ', 1)
HAVING min(message) < max(message)
ORDER BY ALL
