-- One meter value of an asset whose meter somewhere falls, or leaps. `rate` is its usual gain a day, and `gap` the
-- usual days between values. An asset with few steps of its own has the fleet's rate. One with a busy season is
-- not far off its usual rate then.
WITH stepped AS (
    SELECT
        file_id, line, asset, time, meter, logged, meter - lag(meter) OVER by_time AS step,
        greatest(day_number(time) - day_number(lag(time) OVER by_time), 1) AS days
    FROM meters ANTI JOIN unread_meters USING (file_id, line)
    WINDOW by_time AS (PARTITION BY asset ORDER BY time, meter)
),
rises AS (
    -- A slip of the pen makes a false rise next to a fall.
    SELECT *, least(lag(step) OVER by_time, lead(step) OVER by_time, 0) = 0 AS is_calm
    FROM stepped WINDOW by_time AS (PARTITION BY asset ORDER BY time, meter)
    QUALIFY step > 0
),
rates AS (
    SELECT
        asset, count(*) AS steps, quantile_disc(days, 0.5) AS gap,
        greatest(quantile_disc(step / days, 0.7), if(steps >= 20, quantile_disc(step / days, 0.88) / 3, 0)) AS rate
    FROM rises WHERE is_calm OR (SELECT count_if(is_calm) FROM rises) < 3
    GROUP BY GROUPING SETS ((asset), ())
),
paced AS (
    SELECT stepped.*, if(own.steps >= 3, own.rate, fleet.rate) AS rate, least(coalesce(own.gap, 1), 31) AS gap
    FROM stepped LEFT JOIN rates AS own USING (asset) LEFT JOIN (FROM rates WHERE asset IS NULL AND steps >= 3) AS fleet ON true
)
SELECT file_id, line, asset, time, day_number(time) AS day, meter, logged, rate, gap
FROM paced
WHERE asset IN (SELECT asset FROM paced WHERE step < 0 OR step > {notable} * rate * greatest(days, gap))
