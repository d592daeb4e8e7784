-- One installed part that falls due, with that day, counted from 1970.
SELECT 'due_date' AS measure, component, asset, position, min(due_date) - DATE '1970-01-01' AS value
FROM due WHERE due_date IS NOT NULL GROUP BY component, asset, position
