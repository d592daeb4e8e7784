-- One logbook record up to the cut-off, counted once.
SELECT logbook_rows.* EXCLUDE (duplicate) REPLACE (components.name AS component, positions.name AS position)
FROM logbook_rows
JOIN spellings AS components ON components.field = 'component' AND components.spelling = component
LEFT JOIN spellings AS positions ON positions.field = 'position' AND positions.spelling = position
WHERE NOT duplicate AND (time IS NULL OR time <= {cutoff})
