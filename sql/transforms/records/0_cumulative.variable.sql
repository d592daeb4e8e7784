-- The usage files whose amounts are a meter: by the source's word, or as they only ever rise. NULL if there are none.
-- A file with too few rows to tell goes with the rest of its source, and beside a meter few rows are enough.
WITH varied AS (
    SELECT file_id FROM {usage_rows} WHERE line & 1099511627775 < 50000 AND meter IS NULL GROUP BY ALL HAVING min(amount) < max(amount)
),
steps AS (
    SELECT file_id, source, beside_meter, sign(amount - lag(amount) OVER (PARTITION BY source, asset ORDER BY time, line)) AS step
    FROM {usage_rows} JOIN (SELECT file_id, source FROM inbox_files) USING (file_id)
    WHERE line & 1099511627775 < 50000 AND meter IS NULL AND NOT duplicate
        AND source IN (SELECT source FROM inbox_files WHERE file_id IN (FROM varied) OR n_rows < 100)
),
counted AS (
    SELECT
        file_id, source, count(step) AS steps,
        count_if(step > 0) >= greatest(if(bool_or(beside_meter), 0, 10), count(step) / 3) AND count_if(step < 0) <= count_if(step > 0) / 20 AS rises
    FROM steps GROUP BY GROUPING SETS ((file_id, source), (source))
)
SELECT list(own.file_id) FROM counted AS own JOIN counted AS whole USING (source)
WHERE own.file_id IS NOT NULL AND whole.file_id IS NULL AND NOT list_contains({plain_sources}, source)
    AND (if(own.steps >= 30, own.rises, whole.rises) OR list_contains({cumulative_sources}, source))
