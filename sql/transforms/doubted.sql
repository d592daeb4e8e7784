-- One component that is forecast, and whose model an alert puts in doubt.
SELECT DISTINCT subject FROM alerts SEMI JOIN orders ON subject = component
WHERE kind IN ('poor_fit', 'backtest_lost', 'unlike_record')
ORDER BY subject
