-- The first row of a component that fails, if most registered assets have no record of it and so add nothing to its fit.
WITH logged AS (
    SELECT component, count(DISTINCT asset) AS assets, arg_min(file_id, (time, line)) AS file_id, arg_min(line, (time, line)) AS line
    FROM events GROUP BY component HAVING bool_or(action = 'failure') AND NOT bool_or(fits)
)
SELECT
    component AS subject, file_id, line,
    format(
        'Only {{}} of {{}} assets have a record of {{}}, and its lives are those that follow a record. If the others have it '
        'too, these lives are too short: set new_at_start = true under its [components] entry.', assets, fleet, component
    ) AS message
FROM logged, (SELECT count(*) AS fleet FROM assets)
WHERE EXISTS (FROM register) AND assets < fleet / 2 AND NOT list_contains({new_at_start}, component)
