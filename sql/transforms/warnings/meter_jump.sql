-- A meter value that is far beyond its asset's usual rate.
SELECT
    asset AS subject, file_id, line,
    format(
        'The meter of asset "{{}}" jumps from about {{}} to {{}}, where it usually gains {{:.3g}} a day. {{}}', asset, before, meter, rate,
        if(passed_over, 'It is passed over until a later reading bears it out. If it has a digit too many, correct it.',
            'Later readings bear it out, so it is used. Check for another meter or unit.')
    ) AS message
FROM wild_meters JOIN (
    SELECT 'usage' AS log, asset, time, meter, file_id, line FROM readings
    UNION ALL SELECT 'logbook', asset, time, meter, file_id, line FROM logbook_rows WHERE NOT duplicate
) USING (log, asset, time, meter)
WHERE NOT {calendar}
