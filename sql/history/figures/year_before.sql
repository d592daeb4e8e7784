-- One component that is forecast, or the fleet, with its logged failures in the twelve months before the first.
-- If a later run counts another number, the records or their names have changed under the forecast.
WITH counted AS (
    SELECT component, sum(failures) AS failures FROM logged_days, this_run
    WHERE date_diff('month', day, first_day) BETWEEN 1 AND 12 GROUP BY ROLLUP (component)
),
forecast AS (SELECT component, min(month) AS month FROM fleet_forecast GROUP BY ROLLUP (component) HAVING count(*) > 0)
SELECT 'year_before' AS measure, forecast.component, month, coalesce(failures, 0) AS value
FROM forecast LEFT JOIN counted ON counted.component IS NOT DISTINCT FROM forecast.component
