-- One logbook record up to the cut-off, counted once. `fits`: it names the part that went on.
-- Lines of one record that say the same of one part within a month are one job, dated at its start.
WITH named AS (
    SELECT
        logbook_rows.* EXCLUDE (duplicate) REPLACE (
            components.name AS component, positions.name AS position, modes.name AS failure_mode,
            if(passed_over, NULL, meter) AS meter,
            if(action = 'failure' AND count = 0, 'inspection', action) AS action,
            coalesce(no_fault_found, false) AND action IN ('failure', 'remove') AS no_fault_found
        ),
        action = 'install' OR serial_installed IS NOT NULL AS fits
    FROM logbook_rows
    LEFT JOIN (SELECT asset, time, meter, passed_over FROM wild_meters WHERE log = 'logbook') USING (asset, time, meter)
    JOIN spellings AS components ON components.field = 'component' AND components.spelling = component
    LEFT JOIN spellings AS positions ON positions.field = 'position' AND positions.spelling = position
    LEFT JOIN spellings AS modes ON modes.field = 'failure_mode' AND modes.spelling = failure_mode
    WHERE NOT duplicate AND (time IS NULL OR time <= {cutoff})
),
lines AS (
    SELECT
        *, row(file_id, record_id, asset, component, position, action, serial, serial_installed) AS job,
        if(time < min(time) OVER (PARTITION BY job) + INTERVAL 31 DAY, NULL, row(time, meter)) AS later
    FROM named WHERE record_id IS NOT NULL
)
FROM named WHERE record_id IS NULL
UNION ALL BY NAME
SELECT * EXCLUDE (job, later) REPLACE (
    sum(man_hours) OVER one_job AS man_hours, max(downtime) OVER one_job AS downtime,
    (sum(count) OVER one_job)::BIGINT AS count, coalesce(failure_mode, min(failure_mode) OVER one_job) AS failure_mode
)
FROM lines
WINDOW one_job AS (PARTITION BY job, later)
QUALIFY row_number() OVER (PARTITION BY job, later ORDER BY time, meter, line) = 1
