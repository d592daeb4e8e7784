-- One job, at the date of its first line.
SELECT * EXCLUDE (job) REPLACE (
    sum(man_hours) OVER one_job AS man_hours, max(downtime) OVER one_job AS downtime, sum(cost) OVER one_job AS cost,
    (sum(count) OVER one_job)::BIGINT AS count, coalesce(failure_mode, min(failure_mode) OVER one_job) AS failure_mode
)
FROM lines
WINDOW one_job AS (PARTITION BY file_id, job)
QUALIFY line = job
