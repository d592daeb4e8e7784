-- One position of an asset in service whose part was removed, with no record of another being fitted.
-- It is `empty` unless the record belies that: the asset has run on since, or this part's fittings are seldom logged.
WITH removals AS (
    SELECT
        asset, component, position, clock, end_time AS time, removal_row,
        if(next_life = 'none', lead(fitted) OVER in_order, true) AS refitted
    FROM marks
    WINDOW in_order AS (PARTITION BY asset, component, position ORDER BY place, unclocked_time NULLS FIRST)
    QUALIFY removal_row IS NOT NULL
),
habits AS (SELECT component, avg(refitted::INTEGER) AS share FROM removals GROUP BY component)
SELECT
    asset, component, position, time, removal_row[1] AS file_id, removal_row[2] AS line,
    NOT {calendar} AND coalesce(assets.clock - removals.clock > coalesce(usage_per_day, 0) * {grace_days}, false) AS ran_on,
    coalesce(share >= 0.5, true) AND NOT ran_on AS empty
FROM removals JOIN assets USING (asset) JOIN habits USING (component)
WHERE refitted IS NULL AND NOT retired
