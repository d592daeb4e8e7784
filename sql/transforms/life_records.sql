-- One row of a file that starts a life, ends it, or is it. Records at one clock value are one event, as in `marks`.
WITH bounds AS (
    SELECT interval_id, 'start' AS role, asset, component, position, start_usage AS clock, start_time AS time
    FROM logged_lives WHERE number > 1 AND duration IS DISTINCT FROM 0
    UNION ALL
    SELECT interval_id, 'end', asset, component, position, end_usage, end_time
    FROM logged_lives WHERE NOT running AND duration IS DISTINCT FROM 0
)
SELECT interval_id, role, file_id, line
FROM bounds JOIN (FROM events WHERE (action <> 'inspection' OR fits) AND NOT waiting AND NOT unplaced) AS events
    ON bounds.asset = events.asset AND bounds.component = events.component
    AND bounds.position IS NOT DISTINCT FROM events.position AND bounds.clock IS NOT DISTINCT FROM events.clock
    AND if(bounds.clock IS NULL, bounds.time, NULL) IS NOT DISTINCT FROM if(events.clock IS NULL, events.time, NULL)
UNION ALL
SELECT interval_id, 'row', file_id, line FROM ({given})
