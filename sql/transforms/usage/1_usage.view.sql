-- One usage record up to the cut-off, counted once, with its bin's number and its stresses as stress_0, stress_1, ...
SELECT file_id, line, asset, time, amount, meter, type, {bin} AS bin {stresses}
FROM usage_rows
WHERE NOT duplicate AND time <= {cutoff}
