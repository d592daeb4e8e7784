-- How the outlook did from past dates: its totals, and the share of months within its limits.
SELECT component, count(*) AS months, sum(failures) AS forecast, sum(observed) AS observed, avg((observed BETWEEN lower AND upper)::INTEGER) AS held
FROM backtest_months GROUP BY component ORDER BY component
