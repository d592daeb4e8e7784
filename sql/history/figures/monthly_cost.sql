-- One coming month's budget.
SELECT 'cost' AS measure, month, cost AS value, lower, upper FROM budget
