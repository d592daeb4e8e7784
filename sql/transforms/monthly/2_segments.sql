-- The usage of one asset within one month and between two cuts. Columns named m_... are totals that add up.
-- `last_bin` is the bin of its last launch, unless another bin has as good a claim: the same time, or, where the cut is
-- a date with no time of day, the same day.
WITH ranked AS (
    SELECT *, max(last_time) OVER (PARTITION BY asset, month, cut, observed) AS latest FROM pieces
),
claims AS (
    SELECT *, last_time >= if(cut::TIME = TIME '23:59:59.999999', date_trunc('day', latest), latest) AS claims FROM ranked
)
SELECT
    asset, month, min(first_time) AS first_time, max(last_time) AS time, sum(step) AS m_clock, sum(amount) AS m_usage,
    if(min(bin) FILTER (claims) = max(bin) FILTER (claims), min(bin) FILTER (claims), NULL) AS last_bin,
    coalesce(min(bin) FILTER (claims) < max(bin) FILTER (claims), false) AS last_bin_contested
    {totals}
FROM claims
GROUP BY asset, month, cut, observed
