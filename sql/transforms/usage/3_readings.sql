-- One meter reading. `step` is the usage that it adds to the clock, beyond any amounts logged since the reading before.
-- A meter never runs backwards: a low reading adds nothing, and a lone high one that later readings disown is skipped.
WITH metered AS (
    SELECT usage.*, passed_over IS NOT NULL AS wild
    FROM usage LEFT JOIN (FROM wild_meters WHERE log = 'usage' AND passed_over) USING (asset, time, meter)
    WHERE meter IS NOT NULL
),
counted AS (
    SELECT asset, time, sum(sum(amount)) OVER (PARTITION BY asset ORDER BY time) AS counted
    FROM usage
    WHERE meter IS NULL AND asset IN (SELECT asset FROM metered)
    GROUP BY asset, time
),
judged AS (
    SELECT
        metered.*,
        meter - coalesce(counted, 0) AS uncounted,
        counted IS NULL AS uncounted_only,
        coalesce(meter > lead(meter, 2) OVER by_time AND meter > lead(meter) OVER by_time
            AND lead(meter) OVER by_time >= coalesce(lag(meter) OVER by_time, meter / 50), false) OR wild AS spike
    FROM metered ASOF LEFT JOIN counted USING (asset, time)
    WINDOW by_time AS (PARTITION BY asset ORDER BY metered.time, meter)
)
SELECT
    * EXCLUDE (uncounted, uncounted_only),
    if(spike, 0, greatest(uncounted - greatest(max(uncounted) FILTER (NOT spike) OVER earlier, 0), 0)) AS step,
    coalesce(meter < max(meter) FILTER (NOT spike) OVER earlier, false) AS backwards,
    uncounted_only AND NOT spike AND count(*) FILTER (NOT spike) OVER earlier = 0 AS opening
FROM judged
WINDOW earlier AS (PARTITION BY asset ORDER BY time, meter ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
