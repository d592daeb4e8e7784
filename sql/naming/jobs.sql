-- One text of a part that has no positions but those in its texts, with its number of jobs that end a life.
SELECT component, coalesce(description, '') AS text, count(DISTINCT (asset, time::DATE, meter)) FILTER (action <> 'inspection') AS jobs
FROM logbook_rows
WHERE {scope} AND component NOT IN (SELECT component FROM logbook_rows WHERE {scope} AND position IS NOT NULL)
GROUP BY ALL
