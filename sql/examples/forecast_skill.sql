-- How much lower the back-tested Brier score is than each rival's; above zero, fleetlife did better.
SELECT subject, rival.forecaster AS rival, ours.trials, 1 - ours.brier / rival.brier AS skill
FROM backtest_scores AS ours JOIN backtest_scores AS rival USING (kind, subject)
WHERE ours.forecaster = 'fleetlife' AND rival.forecaster <> 'fleetlife'
ORDER BY subject, rival
