-- A subject whose failures since the latest back-test date are outside what was forecast then, and by more than any of
-- the subjects would be by chance: the fleet's level of confidence is shared among them.
WITH latest AS (FROM backtest_failures QUALIFY fitted_at = max(fitted_at) OVER (PARTITION BY kind, subject))
SELECT
    subject,
    format('{{}} has had {{}} failures since {{}}, where {{}} to {{}} were forecast.', subject, observed, fitted_at::DATE, lower, upper) AS message
FROM latest
QUALIFY observed NOT BETWEEN lower AND upper AND p_value <= (1 - {confidence}) / count(*) OVER ()
