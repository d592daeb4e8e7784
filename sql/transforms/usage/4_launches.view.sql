-- One usage record: `step` moves the clock, and `amount` is the part of that which was seen to happen.
-- The two differ at an asset's first meter reading, which says nothing of how the earlier usage was spent.
SELECT file_id, line, asset, time, amount AS step, amount, type, bin {stress_names} FROM usage WHERE meter IS NULL
UNION ALL
SELECT file_id, line, asset, time, step, if(opening, 0, step), type, bin {stress_names} FROM readings
