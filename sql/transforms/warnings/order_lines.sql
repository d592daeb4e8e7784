-- The first of a file's orders that log a failure of one part on several days within a month.
WITH failures AS (
    SELECT *, time::DATE - lag(time::DATE) OVER (PARTITION BY file_id, record_id, asset, component, position ORDER BY time, line) AS days
    FROM lines WHERE action = 'failure' AND record_id IS NOT NULL AND NOT list_contains(as_written, 'job_lines')
)
SELECT
    source AS subject, file_id, min(failures.line) AS line,
    format(
        '{{}} failures follow another of the same order and part by {{}} to {{}} days, and {{}} sources.{{}}.job_days.',
        count(*), min(days), max(days),
        if(line <> job, 'are taken for lines of one job. If they are failures of their own, lower',
            'count as failures of their own. If they are lines of one job, raise'),
        source
    ) AS message
FROM failures JOIN (SELECT file_id, source FROM files) USING (file_id)
WHERE days BETWEEN 1 AND 31
GROUP BY source, file_id, line <> job
