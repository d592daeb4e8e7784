-- The fleet, if its recent bin mix differs from the earlier one by more than the setting, and by more than chance would.
WITH periods AS (
    SELECT bin, usage, date_diff('month', month, max(month) OVER ()) < {recent_months} AS recent FROM bin_usage
),
totals AS (SELECT bin, sum(usage) FILTER (recent) AS now, sum(usage) FILTER (NOT recent) AS before FROM periods GROUP BY bin),
shifts AS (
    SELECT
        bin, now / sum(now) OVER () - before / sum(before) OVER () AS shift,
        sqrt(count(*) OVER () * (1 / sum(now) OVER () + 1 / sum(before) OVER ())) AS chance
    FROM totals
)
SELECT
    arg_max(bin, shift) AS subject,
    format(
        'In the last {recent_months} months, {{:.0f}}% of usage has moved between stress bins; {{}} gained most ({{:.0f}} points).',
        50 * sum(abs(shift)), subject, 100 * max(shift)
    ) AS message
FROM shifts
HAVING sum(abs(shift)) / 2 > greatest({drift}, max(chance))
