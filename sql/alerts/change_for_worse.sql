-- One measure with a large change for the worse since the run before, told by its first row. Each run's is news.
SELECT
    arg_min_null(coalesce(asset, component, system), rank) AS subject,
    arg_min(what, rank) || if(count(*) > 1, ' That is the largest of ' || count(*) || ' such changes.', '') || ' Cause: ' || arg_min(why, rank) || '.' AS message,
    measure || ' since run ' || since_run AS about
FROM run_changes, (SELECT arg_max(compared_with, finished_at) AS since_run FROM runs)
WHERE is_worse AND is_large
GROUP BY measure, since_run
