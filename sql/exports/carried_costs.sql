-- One repeated row whose amount counts on the row that is kept. Invoices come late, and not every export has costs, so
-- a job's cost is that of the latest of its exports that has the column. `exports` ranks them by age.
WITH RECURSIVE rows AS (FROM logbook_rows SEMI JOIN exports USING (file_id)),
links AS (
    SELECT file_id, line, also_in AS to_file, also_line AS to_line FROM rows WHERE duplicate AND also_line IS NOT NULL
    UNION ALL
    SELECT old.file_id, old.line, new.file_id, first(new.line ORDER BY new.asset <> old.asset, new.component <> old.component, new.line)
    FROM rows AS old JOIN rows AS new ON new.file_id = old.also_in AND new.record_id = old.record_id
    WHERE old.duplicate AND old.also_line IS NULL
    GROUP BY old.file_id, old.line, new.file_id
),
copies AS (
    SELECT file_id, line, file_id AS to_file, line AS to_line FROM rows WHERE NOT duplicate
    UNION ALL
    SELECT links.file_id, links.line, copies.to_file, copies.to_line
    FROM links JOIN copies ON links.to_file = copies.file_id AND links.to_line = copies.line
),
latest AS (
    FROM copies JOIN exports USING (file_id) JOIN (SELECT file_id, line, cost FROM rows) USING (file_id, line)
    WHERE list_contains(columns, 'cost')
    QUALIFY rank = max(rank) OVER (PARTITION BY to_file, to_line)
)
SELECT latest.file_id, latest.line, to_file, to_line
FROM latest JOIN rows AS kept ON kept.file_id = to_file AND kept.line = to_line
WHERE latest.file_id <> to_file AND latest.cost IS NOT NULL AND latest.cost IS DISTINCT FROM kept.cost
