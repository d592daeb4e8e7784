-- The latest month's removal rates, with those above their alert level first.
SELECT component, month, removals, mtbur, mtbur_lower, rate, alert_level, coalesce(rate > alert_level, false) AS over_alert
FROM removal_rates WHERE month = (SELECT max(month) FROM removal_rates)
ORDER BY over_alert DESC, removals DESC, component
