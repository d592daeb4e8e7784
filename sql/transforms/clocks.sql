-- One time at which an asset's clock is known. The clock is `stepped` where amounts are logged as they happen, and is
-- otherwise taken to run evenly between such times.
WITH used AS (
    SELECT asset, time, round(m_clock, 6) AS clock, first_reading IS NULL AS stepped
    FROM running JOIN coverage USING (asset) WHERE time <= last_time
    UNION ALL SELECT asset, first_time - INTERVAL 1 MICROSECOND, coalesce(first_reading, 0), first_reading IS NULL FROM coverage
)
FROM used WHERE NOT {calendar}
UNION ALL
SELECT asset, time, max(clock), false FROM events
WHERE NOT {calendar} AND time IS NOT NULL AND clock IS NOT NULL AND asset NOT IN (SELECT asset FROM coverage)
GROUP BY asset, time
UNION ALL
SELECT asset, unnest([origin, ends]), unnest([0, days_between(origin, ends)]), false FROM service
WHERE {calendar} AND origin <= ends
ORDER BY ALL
