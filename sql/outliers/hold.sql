-- Takes each of the `outliers` out of its row, keeps it, and names it in the quarantine.
INSERT INTO held_values SELECT file_id, line, {name}, rows.{column} FROM {table} AS rows SEMI JOIN outliers USING (file_id, line);

UPDATE {table} AS rows SET {column} = {instead} FROM outliers WHERE rows.file_id = outliers.file_id AND rows.line = outliers.line;

INSERT INTO quarantined BY NAME
SELECT
    file_id, line, {field} AS field, format('{{:.15g}}', outliers.value::DOUBLE) AS value, 'value_dropped' AS effect, 'outlier' AS kind,
    format('"{{}}": "{{:.15g}}" {{}} {{}}', {field}, outliers.value::DOUBLE, why, {remedy}) AS reason
FROM outliers
