-- Adds the components whose models are in doubt to the `flags` of every month of the fleet.
UPDATE readiness SET flags = concat_ws('; ', flags, 'the model is in doubt for: ' || names)
FROM (
    SELECT array_to_string(list(DISTINCT subject ORDER BY subject)[:5], ', ') || if(count(DISTINCT subject) > 5, ' and more', '') AS names
    FROM alerts SEMI JOIN orders ON subject = component
    WHERE kind IN ('poor_fit', 'backtest_lost', 'unlike_record')
    HAVING count(*) > 0
)
