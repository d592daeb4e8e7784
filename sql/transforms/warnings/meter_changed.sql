-- The first value of a meter that took another's place, or rolled over.
SELECT
    asset AS subject, file_id, line,
    format(
        'The meter of asset "{{}}" {{}} from {{}} to {{}}, and goes on from there. {{}} If that is wrong, add "meters" to the '
        'source''s as_written.', asset, if(meter < before, 'drops', 'jumps'), before, meter,
        if(verdict = 'rolled_over', 'It is taken to have rolled over.',
            'It is taken for another meter, and the usage between the two is estimated from the asset''s pace.')
    ) AS message
FROM meter_verdicts WHERE verdict IN ('new_meter', 'rolled_over')
