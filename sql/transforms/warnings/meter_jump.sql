-- A meter value that is far beyond its asset's usual rate.
SELECT
    asset AS subject, file_id, line,
    format(
        'The meter of asset "{{}}" jumps from {{}} to {{}}, far beyond its usual pace. {{}}', asset, before, meter,
        if(verdict = 'too_high', 'It is passed over until a later reading bears it out. If it has a digit too many, correct it.',
            'Later readings bear it out, so it is used. Check for another meter or unit.')
    ) AS message
FROM meter_verdicts WHERE verdict IN ('too_high', 'leap')
