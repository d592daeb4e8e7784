-- The usage of one asset in one bin from one file, within one month, between two cuts and on one side of
-- the start of observation.
-- This is the only pass over all the launches. Joining on the month keeps it a hash join, with nothing to sort.
WITH distinct_cuts AS (SELECT DISTINCT asset, cut, date_trunc('month', cut) AS month FROM cuts WHERE isfinite(cut) AND cut >= {since}),
spans AS (
    SELECT *, lag(cut, 1, TIMESTAMP '-infinity') OVER (PARTITION BY asset, month ORDER BY cut) AS previous_cut
    FROM distinct_cuts
),
dated AS (SELECT *, date_trunc('month', time) AS month FROM launches WHERE time >= {since})
SELECT
    dated.asset, dated.month, cut, time >= {observed_from} AS observed, bin, file_id,
    min(time) AS first_time, max(time) AS last_time, sum(step) AS step, sum(amount) AS amount,
    count(*) AS records
    {stress_sums}
FROM dated LEFT JOIN spans
    ON dated.asset = spans.asset AND dated.month = spans.month AND time > previous_cut AND time <= cut
GROUP BY ALL
