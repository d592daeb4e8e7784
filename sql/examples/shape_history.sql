-- Each component's Weibull shape, run by run.
SELECT subject, finished_at, as_of, estimate AS shape, lower, upper
FROM parameter_history JOIN runs USING (run_id)
WHERE model = 'weibull' AND parameter = 'shape'
ORDER BY subject, finished_at
