-- One currency of the logbooks' costs or the register's prices, the commonest first, with the first row that has it.
WITH money AS (
    SELECT file_id, line, currency, true AS is_cost FROM logbook_rows WHERE cost IS NOT NULL AND NOT duplicate
    UNION ALL SELECT file_id, line, currency, true FROM logbook_rows SEMI JOIN carried_costs USING (file_id, line)
    UNION ALL SELECT file_id, line, currency, false FROM assets_rows WHERE price IS NOT NULL AND NOT duplicate
)
SELECT
    currency, bool_or(is_cost) AS is_cost, count(*) AS rows, first(source ORDER BY path, line) AS source, min(path) AS path,
    first(line & 4294967295 ORDER BY path, line) AS line
FROM money JOIN inbox_files USING (file_id)
WHERE currency IS NOT NULL
GROUP BY currency
ORDER BY 2 DESC, rows DESC, currency
