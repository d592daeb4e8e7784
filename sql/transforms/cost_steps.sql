-- One step from a source's costs as logged to those that are counted.
WITH costs AS (
    FROM (
{fates}
    ) JOIN files USING (file_id)
),
every AS (SELECT source, step, cost, rows FROM costs UNION ALL SELECT DISTINCT source, 'counted', 0, 0 FROM costs)
SELECT source, 'logged' AS step, round(sum(cost), 6) AS cost, sum(rows) FILTER (cost IS NOT NULL)::BIGINT AS n_rows
FROM every GROUP BY source
UNION ALL
SELECT source, step, round(sum(if(step = 'counted', cost, -cost)), 6), sum(rows)::BIGINT FROM every GROUP BY source, step
