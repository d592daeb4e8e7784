-- One job known at the cut-off, of any kind, be it one that ends no life or is dated after its asset was retired.
-- Its cost is rounded so that the order of summing leaves no trace.
SELECT
    jobs.asset, jobs.component, jobs.position, jobs.action, jobs.time, round(jobs.cost, 6) AS cost, jobs.man_hours,
    jobs.downtime, coalesce(jobs.count, 1) AS count, coalesce(jobs.relevant, true) AS relevant, jobs.no_fault_found,
    coalesce(observed, jobs.time >= {observed_from}) AS observed
FROM jobs LEFT JOIN events USING (file_id, line)
WHERE coalesce(jobs.time <= {cutoff}, events.line IS NOT NULL)
ORDER BY ALL
