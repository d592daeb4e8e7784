-- Assets by their chance of completing the next MFOP with nothing replaced, riskiest first.
SELECT system, asset, mfops, lower, upper, goal, flags
FROM mfop_cycles JOIN systems USING (system)
WHERE policy = 'none' AND scenario = 'current' AND cycle = 1 AND asset IS NOT NULL
ORDER BY mfops
