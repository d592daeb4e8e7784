-- One asset of either log. `first_clock` is where its records begin: 0, its first meter reading, or its first install.
WITH logged AS (
    SELECT
        asset, max(clock) AS highest, min(clock) AS lowest, min(time) AS first_time, max(time) AS last_time,
        min(clock) = min(clock) FILTER (action = 'install') AS opens_with_install
    FROM events
    GROUP BY asset
),
pace AS (
    SELECT asset, sum(m_usage) / nullif(date_diff('day', min(segments.first_time), max(time)), 0) AS usage_per_day
    FROM segments JOIN coverage USING (asset)
    WHERE time <= coverage.last_time AND date_diff('month', time, coverage.last_time) < {recent_months}
    GROUP BY asset
)
SELECT
    asset,
    greatest(coverage.clock, highest) AS clock,
    CASE
        WHEN first_reading IS NOT NULL THEN least(first_reading, lowest)
        WHEN coverage.asset IS NULL AND opens_with_install THEN lowest
        ELSE 0
    END AS first_clock,
    least(coverage.first_time, logged.first_time) AS first_time,
    greatest(coverage.last_time, logged.last_time) AS last_time,
    round(usage_per_day, 6) AS usage_per_day
FROM coverage FULL JOIN logged USING (asset) LEFT JOIN pace USING (asset)
