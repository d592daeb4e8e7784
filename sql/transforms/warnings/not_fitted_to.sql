-- The first row of a component on an asset that its `fitted_to` does not choose.
SELECT
    component AS subject, arg_min(file_id, (time, line)) AS file_id, arg_min(line, (time, line)) AS line,
    format(
        '{{}} assets, such as "{{}}", have a record of {{}}, but components.{{}}.fitted_to does not choose them. Their parts '
        'count, and those of like assets with no record do not. Check its columns and patterns against the register.',
        count(DISTINCT asset), min(asset), component, component
    ) AS message
FROM events ANTI JOIN owners USING (asset, component)
WHERE list_contains({chosen_parts}, component)
GROUP BY component
