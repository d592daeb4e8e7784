-- An asset whose next cycle falls short of its system's goal, or a system for which no policy meets it.
SELECT asset AS subject, format('The next MFOP of {{}} {{}} has an MFOPS of {{:.3f}}; the goal is {{:g}}.', system, asset, mfops, goal) AS message, system AS about
FROM mfop_cycles JOIN systems USING (system)
WHERE policy = 'none' AND scenario = 'current' AND cycle = 1 AND asset IS NOT NULL AND mfops < goal
UNION ALL
SELECT system, format('{{}}, in scenario {{}}: {{}}', system, scenario, note), scenario FROM policy_goals WHERE NOT met
UNION ALL
SELECT subject, format('{{}} has a reliability of at most {{:.3f}} for a mission of {{:g}}; {{:g}} is required.', subject, upper, usage, required), format('{{:g}}', usage)
FROM trend_requirements WHERE asset IS NULL AND verdict = 'not met'
