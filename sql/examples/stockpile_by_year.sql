-- Stored units expected to fail a test, year by year.
SELECT subject, date, units, failing, lower, upper
FROM stockpile_forecast JOIN fits USING (subject, model)
WHERE selected
ORDER BY subject, date
