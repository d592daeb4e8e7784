-- A subject whose past forecasts did worse than a constant rate, by a likelihood ratio of over 20 for each subject scored.
-- Sound forecasts then seldom raise it, however wide the fleet.
WITH losses AS (
    SELECT subject, trials * (ours.log_score - rival.log_score) AS loss
    FROM backtest_scores AS ours JOIN backtest_scores AS rival USING (kind, subject, trials)
    WHERE ours.forecaster = 'fleetlife' AND rival.forecaster = if(kind = 'system', 'constant_rate', 'pooled_rate')
    UNION ALL
    -- A count's doubt about the parameters shows in its limits, so only counts outside them are held against it.
    SELECT subject, sum(if(missed, gap, least(gap, 0)))
    FROM (
        SELECT *, observed NOT BETWEEN lower AND upper AS missed, observed * ln(baseline / predicted) + predicted - baseline AS gap
        FROM backtest_failures WHERE kind = 'component' AND baseline > 0 AND predicted > 0
    )
    GROUP BY subject
)
SELECT subject, format('The back-test of {{}} lost to a constant rate, by {{:.1f}} in log-likelihood. Treat its forecasts with care.', subject, loss) AS message
FROM losses QUALIFY loss > ln(20 * count(*) OVER ())
