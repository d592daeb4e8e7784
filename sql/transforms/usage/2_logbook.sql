-- One logbook record up to the cut-off, counted once.
SELECT * EXCLUDE (duplicate) FROM logbook_rows WHERE NOT duplicate AND (time IS NULL OR time <= {cutoff})
