-- One logged amount, with the line on which it counts and the `share` of it that does; or else the `step` of the
-- reconciliation at which it is left out. An order's total that stands on each of its lines is shared between them.
WITH costed AS (
    SELECT
        file_id, line, cost, currency, coalesce(to_file, file_id) AS to_file, coalesce(to_line, line) AS to_line,
        CASE
            WHEN to_line IS NOT NULL THEN NULL
            WHEN duplicate THEN if(corrected, 'corrected', 'duplicate')
            WHEN (file_id, line) IN (SELECT (to_file, to_line) FROM carried_costs) THEN 'corrected'
        END AS step,
        if(list_contains({order_costs}, source) AND NOT is_placeholder(record_id), record_id, NULL) AS totalled
    FROM logbook_rows JOIN files USING (file_id) LEFT JOIN carried_costs USING (file_id, line)
    WHERE cost IS NOT NULL
)
SELECT
    file_id, line, cost, currency, to_file, to_line,
    coalesce(step, if(count(DISTINCT currency) FILTER (step IS NULL) OVER () > 1, 'currencies', NULL)) AS step,
    if(totalled IS NULL, 1, 1 / count(*) OVER (PARTITION BY file_id, totalled, cost, step)) AS share
FROM costed
