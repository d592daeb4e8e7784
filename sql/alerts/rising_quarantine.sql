-- The fleet, if the share of its rows in quarantine is a fifth higher than at the run before, by three rows or more.
SELECT NULL::TEXT AS subject, format('The quarantine has grown from {{}} to {{}} rows.', before, quarantined) AS message
FROM (
    SELECT *, lag(quarantined) OVER in_order AS before, lag(records) OVER in_order AS records_before
    FROM runs WINDOW in_order AS (ORDER BY finished_at)
    ORDER BY finished_at DESC LIMIT 1
)
WHERE quarantined >= before + 3 AND quarantined * records_before > 1.2 * before * records
