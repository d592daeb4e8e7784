-- A subject whose model, as selected by the run before, is no longer selected.
SELECT
    subject,
    format(
        'The model of {{}} was {{}}, and is now {{}}.{{}}', subject, model,
        coalesce((SELECT min(model) FROM fits AS chosen WHERE chosen.subject = old.subject AND chosen.selected), 'none'),
        coalesce(' ' || model || ' is ' || replace(nullif(fits.status, 'ok'), '_', ' ') || ': ' || reason, '')
    ) AS message,
    model AS about
FROM fit_history AS old LEFT JOIN fits USING (subject, model)
WHERE run_id = (SELECT run_id FROM runs ORDER BY finished_at DESC LIMIT 1 OFFSET 1)
    AND old.selected AND fits.selected IS NOT TRUE AND subject IN (SELECT subject FROM fits)
