-- One logged amount, or a share of one, with the `step` of the reconciliation at which it is left out, or 'counted'.
WITH known AS (
    SELECT lines.file_id AS to_file, lines.line AS to_line, true AS is_known
    FROM lines LEFT JOIN events ON events.file_id = lines.file_id AND events.line = lines.job
    WHERE lines.time IS NOT NULL OR events.line IS NOT NULL
)
SELECT file_id, line, coalesce(step, if(is_known, 'counted', 'outside_period')) AS step, cost * if(step IS NULL, share, 1) AS cost, 1 AS rows
FROM amounts LEFT JOIN known USING (to_file, to_line)
UNION ALL SELECT file_id, line, 'order_total', cost * (1 - share), 0 FROM amounts WHERE step IS NULL AND share < 1
UNION ALL SELECT file_id, line, step, cost, 1 FROM unused_costs
UNION ALL
SELECT file_id, line, 'unreadable', NULL, 1 FROM quarantined ANTI JOIN (FROM logbook_rows WHERE duplicate) USING (file_id, line)
WHERE field = 'cost' AND kind IS DISTINCT FROM 'outlier'
UNION ALL SELECT file_id, line, 'outlier', value, 1 FROM held_values WHERE name = 'cost'
