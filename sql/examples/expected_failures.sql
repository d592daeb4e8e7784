-- Failures and repair hours over the horizon for all logged assets together, by part and scenario.
SELECT system, scenario, component, sum(failures) AS failures, sum(repair_hours) AS repair_hours
FROM failure_forecast
WHERE policy = 'none' AND asset IS NOT NULL
GROUP BY ALL
ORDER BY system, scenario, failures DESC
