-- One installed part: its age, the interval that its asset's list follows, and the life that it has left.
WITH followed AS (
    SELECT asset, component, min(usage) AS interval
    FROM policy_intervals
    WHERE scenario = 'current' AND policy IN ('optimal', 'best_effort') AND asset IS NOT NULL
    GROUP BY ALL
),
logged AS (
    SELECT asset, component, position, serial, if(excluded IS NULL, duration + unread, NULL) AS age, repairs
    FROM intervals WHERE running
),
forecast AS (
    SELECT asset, component, position, any_value(age) AS age, any_value(repairs) AS repairs, min(flags) AS flags
    FROM forecast_parts WHERE asset IS NOT NULL GROUP BY ALL
),
parts AS (
    SELECT
        coalesce(logged.asset, forecast.asset) AS asset, coalesce(logged.component, forecast.component) AS component,
        coalesce(logged.position, forecast.position) AS position, serial,
        if(forecast.asset IS NULL, logged.age, forecast.age) AS age, coalesce(forecast.repairs, logged.repairs) AS repairs, flags
    FROM logged FULL JOIN forecast
        ON logged.asset = forecast.asset AND logged.component = forecast.component
        AND coalesce(logged.position, '') = coalesce(forecast.position, '')
)
SELECT parts.*, interval, life_limit, estimate AS left, lower, upper
FROM parts
LEFT JOIN followed USING (asset, component)
LEFT JOIN (FROM life_limits WHERE is_own) USING (component)
LEFT JOIN (FROM remaining_life WHERE measure = 'b10') AS remaining
    ON parts.asset = remaining.asset AND parts.component = remaining.component
    AND coalesce(parts.position, '') = coalesce(remaining.position, '')
ORDER BY 1, 2, 3
