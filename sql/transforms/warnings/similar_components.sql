-- The first row of a component whose name nearly matches a commoner one. Names that differ in a digit are meant to.
WITH named AS (
    SELECT
        component, count(*) AS uses, arg_min(file_id, line) AS file_id, min(line) AS line,
        regexp_replace(lower(component), '[^\pL\pN]', '', 'g') AS key, regexp_replace(component, '\D', '', 'g') AS digits
    FROM (SELECT component, file_id, line FROM events UNION ALL SELECT component, file_id, line FROM lives_rows)
    GROUP BY component
)
SELECT
    rare.component AS subject, rare.file_id, rare.line,
    format(
        'Component "{{}}" nearly matches "{{}}", and is fitted apart. '
        'If they are one, list the spellings under the source''s values.component.', rare.component, common.component
    ) AS message
FROM named AS rare JOIN named AS common
    ON rare.digits = common.digits AND (rare.uses, common.component) < (common.uses, rare.component)
WHERE CASE
    WHEN abs(length(rare.key) - length(common.key)) > 2 OR length(rare.key) > 200 THEN false
    ELSE damerau_levenshtein(rare.key, common.key) <= least(length(rare.key) // 5, 2)
END
