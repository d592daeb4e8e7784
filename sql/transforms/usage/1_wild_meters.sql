-- One dated meter value, of either log, that is over six times as far beyond those before it as its asset usually goes,
-- and by over a tenth of the asset's record. It is `passed_over` unless the readings after it bear it out.
WITH meters AS (
    SELECT DISTINCT 'usage' AS log, asset, time, meter FROM usage WHERE meter IS NOT NULL
    UNION ALL
    SELECT DISTINCT 'logbook', asset, time, meter FROM logbook_rows WHERE meter IS NOT NULL AND NOT duplicate AND time <= {cutoff}
),
stepped AS (
    SELECT
        *,
        meter - lag(meter) OVER by_time AS step,
        greatest(days_between(lag(time) OVER by_time, time), 1) AS days,
        middle(lag(meter) OVER by_time, lag(meter, 2) OVER by_time, lag(meter, 3) OVER by_time) AS before,
        if(lag(time, 3) OVER by_time IS NULL, days, days_between(lag(time, 2) OVER by_time, time)) AS days_since,
        if(
            lead(meter, 3) OVER by_time IS NULL, coalesce(lead(meter, 2) OVER by_time, lead(meter) OVER by_time),
            middle(lead(meter) OVER by_time, lead(meter, 2) OVER by_time, lead(meter, 3) OVER by_time)
        ) AS later,
        first_value(meter) OVER by_time AS opening
    FROM meters
    WINDOW by_time AS (PARTITION BY log, asset ORDER BY time, meter)
),
rates AS (
    SELECT log, asset, count(*) AS steps, quantile_disc(step / days, 0.7) AS rate, quantile_disc(days, 0.5) AS gap
    FROM stepped WHERE step > 0 GROUP BY GROUPING SETS ((log, asset), (log))
),
judged AS (
    SELECT stepped.*, if(own.steps >= 3, own.rate, fleet.rate) AS rate, least(own.gap, 31) AS gap
    FROM stepped JOIN rates AS own USING (log, asset) JOIN (FROM rates WHERE asset IS NULL AND steps >= 3) AS fleet USING (log)
)
SELECT log, asset, time, meter, before, rate, coalesce(later < meter, true) AS passed_over
FROM judged
WHERE meter - before > greatest(6 * rate * greatest(days_since, gap), (before - opening) / 10)
    AND (passed_over OR step > greatest(20 * rate * greatest(days, gap), before - opening))
