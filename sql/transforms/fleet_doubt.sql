-- One row, if an alert puts the model of any forecast component in doubt: a note that names those components.
SELECT 'the model is in doubt for: ' || array_to_string(list(subject ORDER BY subject)[:5], ', ')
    || if(count(*) > 5, ' and more', '') AS notes
FROM (
    SELECT DISTINCT subject FROM alerts SEMI JOIN orders ON subject = component
    WHERE kind IN ('poor_fit', 'backtest_lost', 'unlike_record')
)
HAVING count(*) > 0
