-- One of `rows`, with the place where a person finds it. A line of an earlier version of a file is in the archive.
SELECT
    rows.* EXCLUDE (file_id, line, own_line, part), path, nullif(regexp_replace(part, ': $', ''), '') AS part,
    own_line AS line, if(file_id = latest, NULL, sha256) AS archived
FROM ({rows}) AS rows
JOIN (SELECT *, max(file_id) OVER (PARTITION BY source, path) AS latest FROM inbox_files) USING (file_id)
