-- Each policy's worst cycle and burden, for a new system under current usage.
SELECT system, policy, mps, mean_mfops, downtime, hours_per_1000, replacements_per_cycle, changes_per_cycle, cost_per_cycle
FROM system_summary
WHERE scenario = 'current' AND asset IS NULL
ORDER BY system, hours_per_1000
