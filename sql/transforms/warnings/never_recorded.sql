-- The first row of a component that is new at the start on every asset, if far more assets have no record of it than
-- the others' rate would leave. The rate is taken after each asset's first record, which is what puts it among those.
-- Assets may also just differ in their rates, but then most that have failed did so only once.
WITH exposure AS (
    SELECT
        component, asset, bool_or(number > 1 OR failed OR end_time IS NOT NULL AND NOT retired) AS is_recorded, sum(duration - entry) AS usage,
        count_if(failed) AS failures, count_if(number > 1 AND failed) AS later_failures, sum(duration - entry) FILTER (number > 1) AS later_usage
    FROM logged_lives JOIN (SELECT asset, retired FROM assets) USING (asset)
    WHERE list_contains({new_at_start}, component) AND NOT list_contains({chosen_parts}, component) AND excluded IS NULL
    GROUP BY ALL
),
judged AS (
    SELECT
        component, count(*) AS assets, count_if(NOT is_recorded) AS silent, min(asset) FILTER (NOT is_recorded) AS example,
        count_if(failures > 1) > count_if(failures = 1) AS keeps_failing,
        -- Half the rate, since parts that wear out begin quietly.
        sum(exp(-usage * rate / 2)) AS expected
    FROM (SELECT *, sum(later_failures) OVER own / nullif(sum(later_usage) OVER own, 0) AS rate FROM exposure WINDOW own AS (PARTITION BY component))
    GROUP BY component
)
SELECT
    component AS subject, arg_min(file_id, (time, line)) AS file_id, arg_min(line, (time, line)) AS line,
    format(
        '{{}} of {{}} assets, such as "{{}}", have no record of {{}}, though it keeps failing on the others. Each is taken to have '
        'one that never failed. If they have none, its lives are too long: choose the assets with components.{{}}.fitted_to.',
        silent, assets, example, component, component
    ) AS message
FROM judged JOIN events USING (component)
WHERE silent > expected + 2 * sqrt(expected) + 1 AND keeps_failing
GROUP BY component, silent, assets, example
