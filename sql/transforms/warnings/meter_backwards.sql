-- A meter value, of either log, that is out of order.
SELECT
    asset AS subject, file_id, line,
    format('The meter of asset "{{}}" runs backwards: {{}} is out of order, and is passed over. Correct it, or its date.', asset, meter) AS message
FROM meter_verdicts WHERE verdict = 'out_of_order'
UNION ALL
SELECT
    asset, file_id, line,
    format(
        'The meter of asset "{{}}" runs backwards: {{}} is below an earlier reading, and adds no usage. If the file mixes '
        'several meters, keep one with a rule.', asset, meter
    )
FROM readings WHERE backwards
UNION ALL
SELECT
    asset, file_id, line,
    format(
        'The meter of asset "{{}}" runs backwards: {{}} is below that of an earlier logbook row. Lives follow the meters, '
        'so correct the meter or the date.', asset, meter
    )
FROM events
WHERE time IS NOT NULL AND NOT {calendar}
QUALIFY meter < max(meter) OVER (PARTITION BY asset ORDER BY time RANGE UNBOUNDED PRECEDING EXCLUDE GROUP)
