-- One asset that was in use before failures were recorded, with its usage clock when recording began.
--
-- That is at `observed.from`, if it is set. Otherwise a logbook opens with its first row, which in a new fleet comes some
-- time after usage began. So the usage before that row is `missed` only if it is too much to have left no record: set
-- beside the usage up to the twentieth failure, its share is tested against a constant rate. Wear-out also starts
-- quietly, so lives, which a user has declared new at the start, are cut only if it is `surely_missed`: too much even
-- for a Weibull shape of 6. An asset that should by itself have had twenty failures is both.
WITH logs AS (SELECT asset, source, min(time) AS began FROM events JOIN inbox_files USING (file_id) GROUP BY ALL),
starts AS (
    SELECT asset, if(isfinite({observed_from}), {observed_from}, coalesce(min(opened), (SELECT min(began) FROM logs))) AS since
    FROM service LEFT JOIN (SELECT asset, min(began) OVER (PARTITION BY source) AS opened FROM logs) USING (asset)
    WHERE NOT {only_calendar}
    GROUP BY asset
),
points AS (
    SELECT asset, time, round(m_clock, 6) AS clock FROM running WHERE time <= {cutoff}
    UNION ALL SELECT asset, first_time, coalesce(first_reading, 0) FROM coverage
    UNION ALL SELECT asset, time, round(meter, 6) FROM events WHERE meter IS NOT NULL AND time IS NOT NULL
),
brackets AS (
    SELECT
        asset, since, max(clock) - min(clock) AS used, days_between(min(time), max(time)) AS days,
        max(time) FILTER (time < since) AS time_before, max(clock) FILTER (time < since) AS clock_before,
        min(time) FILTER (time >= since) AS time_after, min(clock) FILTER (time >= since) AS clock_after
    FROM points JOIN starts USING (asset)
    WHERE since IS NOT NULL
    GROUP BY asset, since
),
judged AS (
    SELECT
        asset, since, used,
        coalesce(used / nullif(days, 0), sum(used) OVER () / nullif(sum(days) OVER (), 0), clock_after / nullif(days_between(since, time_after), 0), 0)
            AS pace,
        CASE
            WHEN clock_before IS NULL THEN greatest(clock_after - pace * days_between(since, time_after), 0)
            WHEN clock_after IS NULL OR coverage.first_time < since THEN clock_before
            ELSE clock_before + (clock_after - clock_before) * (epoch(since) - epoch(time_before)) / epoch(time_after - time_before)
        END AS earlier,
        -- With no reading from before, its first one is the earliest clock that is known to have been observed.
        round(if(clock_before IS NULL, clock_after, earlier), 6) AS clock
    FROM brackets LEFT JOIN coverage USING (asset)
),
work AS (SELECT DISTINCT time FROM events WHERE action IN ('failure', 'preventive') AND time IS NOT NULL),
opening AS (
    SELECT
        jobs, opened < coalesce(first_job, 'infinity') AS opens_quietly,
        days_between(opened, if(jobs = 20, last_job, closed)) AS days
    FROM (SELECT count(*) AS jobs, min(time) AS first_job, max(time) AS last_job FROM (FROM work ORDER BY time LIMIT 20)),
        (SELECT min(began) AS opened FROM logs), (SELECT max(ends) AS closed FROM service)
),
fleet AS (
    SELECT
        sum(earlier) / nullif(sum(earlier) + sum(pace) * any_value(days), 0) AS share, any_value(jobs) AS jobs,
        any_value(opens_quietly) AS opens_quietly,
        (SELECT count(DISTINCT (asset, time)) - count(DISTINCT asset) FROM events WHERE action = 'failure') / nullif(sum(used), 0) AS rate
    FROM judged, opening
)
SELECT
    asset, since, if({calendar}, days_between(origin, since), clock) AS clock,
    coalesce(isfinite({observed_from}) OR earlier * rate > 20 AND jobs = 20, false) AS plainly_missed,
    plainly_missed OR coalesce(share > 0.6 AND (opens_quietly OR (1 - share) ^ (jobs - 1) < 0.01), false) AS missed,
    plainly_missed OR coalesce(jobs > 1 AND (1 - share ^ 6) ^ (jobs - 1) < 0.01, false) AS surely_missed
FROM judged JOIN service USING (asset), fleet
WHERE earlier > 1e-6
