-- One system, as new or on one asset, with the MFOPS of its next period.
SELECT
    'mfops' AS measure, system, asset, mfops AS value,
    sqrt(coalesce(std_error, 0) ^ 2 + coalesce((upper - lower) / deviations, 0) ^ 2 / draws) AS error
FROM mfop_cycles, this_run WHERE policy = 'none' AND scenario = 'current' AND cycle = 1
