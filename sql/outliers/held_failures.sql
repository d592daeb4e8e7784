-- Notes each life among the `outliers` that failed, for the reconciliation.
INSERT INTO dropped_failures
SELECT file_id, line, component, held_values.value
FROM lives_rows JOIN held_values USING (file_id, line) SEMI JOIN outliers USING (file_id, line)
WHERE failed
