-- The model behind each subject's forecasts, and why.
SELECT kind, subject, model, n, failures, reason FROM fits WHERE selected ORDER BY kind, subject
