-- One component's stock for a lead time or its order, or the cost of all the orders.
-- The 95% point of a count is twice as unsure as its mean, and lies 1.6 deviations above that.
WITH needed AS (
    SELECT component, stock, 2 * greatest((peak_stock - peak_demand) / 1.6, sqrt(peak_demand)) / sqrt(draws) AS error
    FROM spares, this_run WHERE scenario = 'current'
),
ordered AS (SELECT component, buy, price, error FROM orders JOIN needed USING (component) WHERE buy IS NOT NULL)
SELECT 'stock' AS measure, component, stock AS value, error FROM needed
UNION ALL
SELECT 'buy', component, buy, error FROM ordered
UNION ALL
-- Rounding to whole parts adds a deviation of 0.3 to each order.
SELECT 'purchase', NULL, cost, (SELECT sqrt(sum(price ^ 2 * (error ^ 2 + 0.3 ^ 2))) FROM ordered WHERE buy > 0) FROM purchase
