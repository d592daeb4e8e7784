-- One month of one published forecast, with the failures and the cost that today's records have for the same days.
WITH forecasts AS NOT MATERIALIZED (
    SELECT run_id, component, month, value AS failures, lower, upper, greatest(month, first_day) AS first_day
    FROM figures JOIN publications USING (run_id) WHERE measure = 'failures' AND month IS NOT NULL
),
months AS MATERIALIZED (
    SELECT
        run_id, month, forecasts.first_day, finished_at,
        row_number() OVER (PARTITION BY month ORDER BY forecasts.first_day, publications.first_day DESC, finished_at DESC) = 1 AS in_force
    FROM forecasts JOIN publications USING (run_id) JOIN runs USING (run_id) WHERE component IS NULL
),
passed AS MATERIALIZED (
    SELECT first_day, bool_or(least(silent_to, last_day) + 1 - greatest(silent_from, first_day) > least(longest, days / 2)) AS is_silent
    FROM (SELECT DISTINCT first_day, last_day(month) AS last_day, last_day(month) + 1 - first_day AS days FROM months), silences
    WHERE last_day < (SELECT unrecorded_from FROM this_run)
    GROUP BY first_day
),
came AS (
    SELECT first_day, component, sum(failures) AS failures
    FROM passed JOIN logged_days ON last_day(day) = last_day(first_day) AND day >= first_day
    GROUP BY first_day, ROLLUP (component)
),
budgeted AS (
    SELECT run_id, month, value AS cost, lower AS cost_lower, upper AS cost_upper FROM figures WHERE measure = 'cost' AND month IS NOT NULL
),
paid AS (
    SELECT first_day, coalesce(sum(cost), 0) AS spent
    FROM passed LEFT JOIN daily_costs ON last_day(day) = last_day(first_day) AND day >= first_day
    WHERE NOT is_silent AND EXISTS (FROM daily_costs)
    GROUP BY first_day
),
named AS (SELECT component FROM logged_days UNION SELECT component FROM intervals UNION SELECT component FROM fleet_forecast),
recounted AS (
    SELECT month, component, sum(failures) AS failures
    FROM (SELECT DISTINCT month FROM figures WHERE measure = 'year_before')
    JOIN (SELECT component, last_day(day) AS day, sum(failures) AS failures FROM logged_days GROUP BY ALL)
        ON date_diff('month', day, month) BETWEEN 1 AND 12
    GROUP BY month, ROLLUP (component)
),
-- Late records add a few failures, or a few in a hundred. A fifth is a merger, a split, or a file that came or went.
redefined AS (
    SELECT run_id, figures.component, value::BIGINT AS counted_then, coalesce(failures, 0) AS counted_now
    FROM figures LEFT JOIN recounted ON recounted.month = figures.month AND recounted.component IS NOT DISTINCT FROM figures.component
    WHERE measure = 'year_before' AND abs(counted_now - counted_then) > greatest(3, counted_then / 5)
),
foreseen AS (
    SELECT run_id, month, sum(came.failures) AS foreseen FROM forecasts JOIN came USING (first_day, component) GROUP BY ALL
)
SELECT
    run_id, forecasts.component, month, forecasts.failures, lower, upper, first_day, in_force,
    if(NOT is_silent AND (forecasts.component IS NULL OR named.component IS NOT NULL), coalesce(came.failures, 0), NULL) AS observed,
    CASE
        WHEN is_silent THEN 'the logbook is silent for so long that an export seems to be missing'
        WHEN NOT is_silent AND observed IS NULL THEN 'the records no longer name this component'
        WHEN observed IS NOT NULL THEN nullif(concat_ws(
            '; ',
            'components that it did not forecast had ' || nullif(if(forecasts.component IS NULL, observed - coalesce(foreseen, 0), 0), 0) || ' of these',
            'the records have changed since: the year before it had ' || counted_then || ' failures, and now has ' || counted_now
        ), '')
    END AS note,
    cost, cost_lower, cost_upper, if(cost IS NULL, NULL, spent) AS spent
FROM forecasts
JOIN months USING (run_id, month, first_day)
LEFT JOIN passed USING (first_day)
LEFT JOIN foreseen USING (run_id, month)
LEFT JOIN paid USING (first_day)
LEFT JOIN (FROM budgeted AS b(run, of_month)) AS budgeted ON budgeted.run = forecasts.run_id AND of_month = forecasts.month AND forecasts.component IS NULL
LEFT JOIN named ON named.component = forecasts.component
LEFT JOIN (FROM came AS c(since, component, failures)) AS came ON since = forecasts.first_day AND came.component IS NOT DISTINCT FROM forecasts.component
LEFT JOIN (FROM redefined AS r(run, component)) AS redefined ON redefined.run = forecasts.run_id AND redefined.component IS NOT DISTINCT FROM forecasts.component
ORDER BY finished_at, forecasts.component NULLS FIRST, month
