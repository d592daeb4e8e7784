-- One loaded file, with its source's word on the rules that change records.
SELECT file_id, source, path, due, as_written, job_days
FROM inbox_files JOIN (SELECT unnest({source_settings}, recursive := true)) USING (source)
WHERE status = 'loaded'
