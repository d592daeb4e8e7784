-- One usage record up to the cut-off, counted once, with its bin's number and its stresses as stress_0, stress_1, ...
SELECT
    file_id, line, asset, time,
    CASE WHEN getvariable('cumulative') IS NULL THEN amount WHEN NOT list_contains(getvariable('cumulative'), file_id) THEN amount END AS amount,
    CASE WHEN getvariable('cumulative') IS NULL THEN meter WHEN list_contains(getvariable('cumulative'), file_id) THEN coalesce(meter, amount) ELSE meter END AS meter,
    type, {bin} AS bin {stresses}
FROM {usage_rows}
WHERE NOT duplicate AND time <= {cutoff}
