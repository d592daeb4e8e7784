-- One aircraft type, with the totals of all its usage.
SELECT type, sum(amount) AS m_usage {totals}
FROM (SELECT type, bin, sum(amount) AS amount {stress_sums} FROM launches WHERE type IS NOT NULL GROUP BY ALL)
GROUP BY type
