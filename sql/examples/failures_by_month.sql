-- The failures to expect in each coming month under current usage, with their prediction limits.
SELECT component, month, failures, lower, upper, replacements FROM fleet_forecast WHERE scenario = 'current'
ORDER BY component, month
