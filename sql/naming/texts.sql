-- One text whose part no rule or column gives. A job that two exports have counts once.
SELECT description AS text, count(DISTINCT (asset, time::DATE, meter)) AS jobs
FROM logbook_rows
WHERE {scope} AND description IS NOT NULL AND named_by IN ('label', 'text', 'model', 'default')
GROUP BY description
ORDER BY description
