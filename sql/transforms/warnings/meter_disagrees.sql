-- The logbook row of an asset whose meter is furthest from its usage log, where that is far; and any whose meter
-- belongs to a date months from its own.
SELECT
    asset AS subject, file_id, line,
    format('The meter {{}} of asset "{{}}" was reached long before or after this row''s date. The meter is used: correct one of the two.', meter, asset)
        AS message
FROM meter_verdicts WHERE verdict = 'misdated'
UNION ALL
SELECT
    asset AS subject, file_id, line,
    format(
        'The logbook gives asset "{{}}" a meter of {{}} where the usage log gives {{}}. If they count from different '
        'starts, the ages of installed parts are wrong: add a usage row with the meter.', asset, meter, usage_clock_at_time
    ) AS message
FROM events JOIN coverage USING (asset)
WHERE NOT {calendar} AND (apart OR asset NOT IN (SELECT asset FROM known_clocks)) AND abs(meter - usage_clock_at_time) > 0.2 * coverage.clock
QUALIFY row_number() OVER (PARTITION BY asset ORDER BY abs(meter - usage_clock_at_time) DESC, line) = 1
