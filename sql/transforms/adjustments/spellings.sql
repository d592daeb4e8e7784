-- A name that is taken for another.
SELECT seen.file_id, seen.line, format('Its {{}} "{{}}" is taken to be "{{}}".', field, spelling, name) AS reason
FROM (
    UNPIVOT (
        SELECT file_id, line, component, position, failure_mode FROM logbook_rows WHERE NOT duplicate
        UNION ALL BY NAME SELECT file_id, line, component, failure_mode FROM lives_rows WHERE NOT duplicate
        UNION ALL BY NAME SELECT file_id, line, product_name FROM tests_rows WHERE NOT duplicate
    )
    ON component, position, failure_mode, product_name INTO NAME field VALUE spelling
) AS seen
JOIN (FROM spellings WHERE spelling <> name) USING (field, spelling)
