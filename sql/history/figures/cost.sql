-- The coming year's cost.
SELECT 'cost' AS measure, next_year AS value, (upper - lower) / deviations / sqrt(draws) AS error
FROM money_summary, this_run WHERE next_year IS NOT NULL
