-- A subject whose failures since the latest back-test date are outside what was forecast then.
SELECT
    subject,
    format('{{}} has had {{}} failures since {{}}, where {{}} to {{}} were forecast.', subject, observed, fitted_at::DATE, lower, upper) AS message
FROM backtest_failures
QUALIFY fitted_at = max(fitted_at) OVER (PARTITION BY kind, subject) AND observed NOT BETWEEN lower AND upper
