-- The first row of a component whose name nearly matches a commoner one. Names that differ in a digit are meant to.
WITH named AS (
    SELECT
        name AS component, uses, file_id, line,
        regexp_replace(lower(name), '[^\pL\pN]', '', 'g') AS key, regexp_replace(name, '\D', '', 'g') AS digits
    FROM spellings WHERE field = 'component' AND spelling = name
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
    WHEN list_has_all({subjects}, [rare.component, common.component]) THEN false
    WHEN abs(length(rare.key) - length(common.key)) > 2 OR length(rare.key) > 200 THEN false
    ELSE damerau_levenshtein(rare.key, common.key) <= least(length(rare.key) // 5, 2)
END
