-- One component, or the fleet, with its failures in the coming year. A count's deviation is at least Poisson's.
SELECT 'failures' AS measure, component, failures AS value, greatest((upper - lower) / deviations, sqrt(failures)) / sqrt(draws) AS error
FROM year_forecast, this_run
