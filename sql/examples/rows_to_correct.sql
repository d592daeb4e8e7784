-- Rows and values that were not used, with what to do about each.
SELECT path, line, effect, reason FROM quarantine ORDER BY path, line
