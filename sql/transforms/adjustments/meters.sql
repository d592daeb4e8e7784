-- A meter value that is passed over, or carried across a change of meter.
SELECT
    file_id, line,
    CASE verdict
        WHEN 'zero' THEN 'Its meter is 0 though the asset has run, so it is passed over.'
        WHEN 'stale' THEN 'Its meter repeats that of an earlier day, so its date gives its clock.'
        WHEN 'out_of_order' THEN 'Its meter is out of order with those round it, so it is passed over.'
        WHEN 'too_high' THEN 'Its meter leaps, and no later one bears it out, so it is passed over.'
        ELSE format('The meter of "{{}}" was replaced or rolled over, so {{:+.10g}} is added to it.', asset, round(used - meter, 3))
    END AS reason
FROM meter_verdicts WHERE used IS DISTINCT FROM meter
