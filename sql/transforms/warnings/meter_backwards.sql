-- A meter value, of either log, that is out of order.
SELECT
    asset AS subject, file_id, line,
    format(
        'The meter of asset "{{}}" runs backwards: {{}} is {{}}, and is passed over. Correct it; for a meter that was '
        'replaced, add the old total to the later readings.',
        asset, meter, if(spike, 'above the readings after it', 'below an earlier reading')
    ) AS message
FROM readings WHERE (backwards OR spike) AND NOT wild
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
