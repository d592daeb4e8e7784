-- One component, or the fleet, with its failures in the mean whole month of an outlook that is shorter than a year.
SELECT
    'monthly_failures' AS measure, component, avg(failures) AS value,
    avg(greatest((upper - lower) / deviations, sqrt(failures)) / sqrt(draws)) AS error
FROM (FROM fleet_forecast WHERE scenario = 'current' UNION ALL BY NAME FROM fleet_total), this_run
WHERE month >= first_day AND NOT EXISTS (FROM year_forecast)
GROUP BY component
