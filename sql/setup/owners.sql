-- One component with the assets that have a record of it.
SELECT component, list(DISTINCT asset) AS assets FROM logbook_rows GROUP BY component
