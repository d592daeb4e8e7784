-- The fleet, with its availability over all the months of the outlook.
SELECT
    'availability' AS measure, sum(availability * asset_days) / sum(asset_days) AS value,
    avg((upper - lower) / deviations / sqrt(draws)) AS error
FROM (SELECT *, assets * (last_day(month) + 1 - greatest(month, first_day)) AS asset_days FROM readiness, this_run)
HAVING sum(asset_days) > 0
