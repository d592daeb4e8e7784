-- One asset of the register or either log. Its records begin at `first_clock`: 0, its first meter reading, or its first
-- install. Trends count its usage from `observed_from`, and lives from `lives_from`.
WITH logged AS (
    SELECT
        asset, max(clock) AS highest, min(clock) AS lowest, min(time) AS first_time, max(time) AS last_time,
        min(clock) = min(clock) FILTER (action = 'install') AS opens_with_install
    FROM events
    GROUP BY asset
),
-- What a reading or a monthly total adds was run up since the known clock before it.
recent AS (
    SELECT asset, sum(m_usage) AS used, min(segments.first_time) AS first_time, max(time) AS last_time
    FROM segments JOIN coverage USING (asset)
    WHERE time <= coverage.last_time AND date_diff('month', time, coverage.last_time) < {recent_months}
    GROUP BY asset
),
pace AS (
    SELECT
        asset,
        coalesce(
            (max(clock) - min(clock)) / nullif(day_number(max(time)) - day_number(min(time)), 0),
            any_value(used / nullif(date_diff('day', first_time, last_time), 0))
        ) AS usage_per_day
    FROM (
        SELECT *, max(time) FILTER (time < first_time) OVER (PARTITION BY asset) AS since
        FROM recent LEFT JOIN known_clocks USING (asset)
    )
    WHERE coalesce(time >= since, true)
    GROUP BY asset
)
SELECT
    asset,
    if({calendar}, days_between(origin, ends), greatest(coverage.clock, highest)) AS clock,
    CASE
        WHEN {calendar} THEN 0
        WHEN first_reading IS NOT NULL THEN least(first_reading, lowest)
        WHEN coverage.asset IS NULL AND opens_with_install THEN lowest
        ELSE 0
    END AS first_clock,
    coalesce(
        if({calendar} AND isfinite({observed_from}), days_between(origin, {observed_from}), if(surely_missed, unobserved.clock, 0)), 0
    ) AS lives_from,
    greatest(first_clock, lives_from, if(missed, unobserved.clock, 0)) AS observed_from,
    least(coverage.first_time, logged.first_time) AS first_time,
    greatest(coverage.last_time, logged.last_time) AS last_time,
    if({calendar}, 1, round(usage_per_day, 6)) AS usage_per_day,
    registered, in_service, out_of_service, retired, price, ends
FROM service
LEFT JOIN coverage USING (asset) LEFT JOIN logged USING (asset) LEFT JOIN pace USING (asset) LEFT JOIN unobserved USING (asset)
WHERE registered OR coverage.asset IS NOT NULL OR logged.asset IS NOT NULL
