-- One coming month's failures of one component, or of the fleet.
SELECT 'failures' AS measure, component, month, failures AS value, lower, upper FROM fleet_forecast WHERE scenario = 'current'
UNION ALL
SELECT 'failures', NULL, month, failures, lower, upper FROM fleet_total
