-- One reading with its asset's clock: its own meter, or else the usage logged by then, or that between two meters.
WITH stepped AS (
    SELECT asset, max(time) AS time, sum(sum(step)) OVER (PARTITION BY asset ORDER BY max(time)) AS clock, true AS stepped
    FROM launches SEMI JOIN condition_days USING (asset) SEMI JOIN (FROM coverage WHERE first_reading IS NULL) USING (asset)
    WHERE NOT {calendar} AND time <= {cutoff} GROUP BY asset, time::DATE
),
points AS (FROM stepped UNION ALL SELECT asset, time, clock, false FROM ({known_clocks}) WHERE NOT {calendar} AND (NOT stepped OR clock = 0))
SELECT
    own.* EXCLUDE (meter),
    CASE
        WHEN {calendar} THEN days_between(origin, own.time)
        WHEN meter IS NOT NULL AND NOT {is_a_counter} THEN meter
        WHEN before.stepped OR after.stepped THEN before.clock
        WHEN before.time::DATE = own.time::DATE AND own.time::TIME = TIME '23:59:59.999999' THEN before.clock
        WHEN after.time IS NULL THEN before.clock + coalesce(usage_per_day, 0) * days_between(before.time, own.time)
        ELSE before.clock + (after.clock - before.clock) * epoch(own.time - before.time) / epoch(after.time - before.time)
    END AS clock
FROM condition_days AS own
ASOF LEFT JOIN points AS before ON own.asset = before.asset AND own.time >= before.time
ASOF LEFT JOIN points AS after ON own.asset = after.asset AND own.time < after.time
JOIN service ON own.asset = service.asset JOIN assets ON own.asset = assets.asset
