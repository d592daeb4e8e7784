-- One time at which an asset's clock is known, where the clock is taken to run evenly from one such time to the next.
-- That is between meters, of either log; and through a month, where a source gives only monthly totals.
WITH evenly AS (SELECT file_id FROM files WHERE NOT list_contains(as_written, 'meters')),
read AS (
    SELECT asset, time, meter AS clock, opening FROM readings
    WHERE after_amounts AND NOT passed_over AND NOT backwards AND time <= {cutoff} AND file_id IN (FROM evenly)
),
since AS (SELECT asset, if(bool_or(opening), TIMESTAMP '-infinity', min(time)) AS since FROM read GROUP BY asset),
known AS (FROM pieces JOIN (SELECT file_id, source FROM files) USING (file_id) WHERE last_time <= {cutoff}),
by_month AS (
    SELECT source FROM known WHERE file_id IN (FROM evenly) GROUP BY source
    HAVING count(DISTINCT month) >= 3 AND (bool_and(day(last_time) = 1) OR bool_and(first_time::DATE = last_day(month)))
),
months AS (
    SELECT asset, month, sum(step) AS used, sum(used) OVER (PARTITION BY asset ORDER BY month) AS clock
    FROM known
    WHERE source IN (FROM by_month) AND asset NOT IN (SELECT asset FROM known WHERE source NOT IN (FROM by_month) UNION SELECT asset FROM readings)
    GROUP BY asset, month
)
SELECT asset, time, max(clock) AS clock
FROM (
    SELECT asset, time, clock FROM read
    UNION ALL
    SELECT asset, time, meter FROM cuts LEFT JOIN since USING (asset)
    WHERE meter IS NOT NULL AND time <= {cutoff} AND NOT apart AND file_id IN (FROM evenly)
        AND (time >= since OR asset NOT IN (SELECT asset FROM coverage))
    UNION ALL
    SELECT asset, unnest([month, month + INTERVAL 1 MONTH]) - INTERVAL 1 MICROSECOND, unnest([clock - used, clock]) FROM months
)
WHERE NOT {calendar}
GROUP BY asset, time
