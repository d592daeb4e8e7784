-- One failure or planned renewal of a part, in order. Records of one day are one, and a failure if any of them is.
-- Only parts that the log tells apart count: any asset is quiet for a while after a visit to the workshop.
SELECT
    dense_rank() OVER (ORDER BY asset, component) AS part, clock, bool_or(action = 'failure') AS failed
FROM (
    SELECT asset, lower(component) AS component, action, coalesce(epoch(time::DATE) / 86400, meter) AS clock
    FROM logbook_rows WHERE NOT duplicate AND action IN ('failure', 'preventive') AND component NOT IN ('whole asset', 'other')
)
GROUP BY asset, component, clock
ORDER BY part, clock
