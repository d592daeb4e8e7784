-- One run of lines that one rule changed for one reason: those of the reader, and those of the transforms.
WITH changed AS (
    SELECT *, line - row_number() OVER (PARTITION BY file_id, rule, reason ORDER BY line) AS run FROM ({changed})
)
SELECT file_id, rule, reason, min(line) AS line, max(line) - min(line) + 1 AS lines FROM changed GROUP BY file_id, rule, reason, run
UNION ALL
SELECT file_id, rule, reason, line, last_line - line + 1 FROM file_adjustments
