-- The first row of a name that was taken for another.
SELECT
    name AS subject, file_id, line,
    format('The {{}} "{{}}" is taken to be "{{}}", which it matches but for case or spacing.', field, spelling, name) AS message
FROM spellings WHERE spelling <> name
