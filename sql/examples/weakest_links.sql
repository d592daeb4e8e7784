-- The parts that most limit each system, by the metric that weighs early stops more.
SELECT system, component, probability, metric
FROM failure_causes
WHERE policy = 'none' AND scenario = 'current' AND asset IS NULL
ORDER BY system, metric DESC
