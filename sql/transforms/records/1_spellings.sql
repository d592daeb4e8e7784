-- One spelling of a component, position, product or failure mode, with the commonest of those that differ from it only by
-- case, spaces and underscores. Kept apart, they would split one part's history in two.
WITH seen AS (
    SELECT 'component' AS field, component AS spelling, file_id, line FROM logbook_rows WHERE NOT duplicate
    UNION ALL SELECT 'component', component, file_id, line FROM lives_rows WHERE NOT duplicate
    UNION ALL SELECT 'position', position, file_id, line FROM logbook_rows WHERE NOT duplicate AND position IS NOT NULL
    UNION ALL SELECT 'failure_mode', failure_mode, file_id, line FROM logbook_rows WHERE NOT duplicate AND failure_mode IS NOT NULL
    UNION ALL SELECT 'failure_mode', failure_mode, file_id, line FROM lives_rows WHERE NOT duplicate AND failure_mode IS NOT NULL
    UNION ALL SELECT 'product_name', product_name, file_id, line FROM tests_rows WHERE NOT duplicate
),
counted AS (
    SELECT
        field, spelling, count(*) AS uses, arg_min(file_id, (line, path)) AS file_id, min(line) AS line,
        bool_or(list_contains(as_written, 'spellings')) AS is_meant
    FROM seen JOIN files USING (file_id)
    GROUP BY field, spelling
)
SELECT
    field, spelling, uses, file_id, line,
    if(
        is_meant OR field IN ('component', 'product_name') AND list_contains({subjects}, spelling), spelling,
        arg_max(spelling, (uses, spelling)) OVER (PARTITION BY field, regexp_replace(lower(spelling), '[ _]', '', 'g'))
    ) AS name
FROM counted
