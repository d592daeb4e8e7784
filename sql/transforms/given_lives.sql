-- One row of a lives file, numbered by its values so that the order of rows and files plays no part.
SELECT
    left(md5(to_json([components.name, (row_number() OVER in_order)::TEXT])), 16) AS interval_id,
    components.name AS component, modes.name AS failure_mode, asset, duration, failed, repairs, count, false AS running, coalesce(entry, 0) AS entry,
    if(failed AND after < duration, after, NULL) AS after, lives_rows.file_id, lives_rows.line
    {extras}
FROM lives_rows
JOIN spellings AS components ON components.field = 'component' AND components.spelling = component
LEFT JOIN spellings AS modes ON modes.field = 'failure_mode' AND modes.spelling = failure_mode AND failed
WHERE NOT duplicate AND count > 0
WINDOW in_order AS (PARTITION BY components.name ORDER BY {values}, modes.name, asset, lives_rows.file_id, lives_rows.line)
