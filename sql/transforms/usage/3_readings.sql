-- One meter reading. `step` is the usage that it adds to the clock, beyond any amounts logged since the reading before.
-- One that is `passed_over` adds nothing, and nor does one that is left running `backwards`.
WITH metered AS (
    SELECT usage.* REPLACE (coalesce(used, usage.meter) AS meter), verdict IS NOT NULL AND used IS NULL AS passed_over
    FROM usage LEFT JOIN meter_verdicts USING (file_id, line)
    WHERE usage.meter IS NOT NULL
),
counted AS (
    SELECT asset, time, sum(sum(amount)) OVER (PARTITION BY asset ORDER BY time) AS counted
    FROM usage
    WHERE meter IS NULL AND asset IN (SELECT asset FROM metered)
    GROUP BY asset, time
),
judged AS (
    SELECT metered.*, meter - coalesce(counted, 0) AS uncounted, counted IS NULL AS uncounted_only
    FROM metered ASOF LEFT JOIN counted USING (asset, time)
)
SELECT
    * EXCLUDE (uncounted, uncounted_only, last_counted),
    if(passed_over, 0, greatest(uncounted - greatest(max(uncounted) FILTER (NOT passed_over) OVER earlier, 0), 0)) AS step,
    coalesce(NOT passed_over AND meter < max(meter) FILTER (NOT passed_over) OVER earlier, false) AS backwards,
    uncounted_only AND NOT passed_over AND count(*) FILTER (NOT passed_over) OVER earlier = 0 AS opening,
    coalesce(time >= last_counted, true) AS after_amounts
FROM judged LEFT JOIN (SELECT asset, max(time) AS last_counted FROM counted GROUP BY asset) USING (asset)
WINDOW earlier AS (PARTITION BY asset ORDER BY time, meter ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
