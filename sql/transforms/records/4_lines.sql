-- One logbook line, with its position settled and its placeholders emptied. `job` is the line that opens its job.
-- Lines of one order that say the same of one part, each within `job_days` of the last, are one job.
WITH checked AS (
    SELECT
        *, NOT list_contains(as_written, 'placeholders') AS checks,
        checks AND is_placeholder(record_id) AS no_number,
        checks AND (is_placeholder(serial) OR (component, serial) IN (SELECT (component, serial) FROM shared_serials)) AS no_serial,
        checks AND (is_placeholder(serial_installed) OR (component, serial_installed) IN (SELECT (component, serial) FROM shared_serials))
            AS none_installed
    FROM named
),
settled AS (
    SELECT
        * EXCLUDE (checks, no_number, no_serial, none_installed, placed_at, verdict) REPLACE (
            if(verdict IS NULL, position, placed_at) AS position,
            if(no_number, NULL, record_id) AS record_id, if(no_serial, NULL, serial) AS serial,
            if(none_installed, NULL, serial_installed) AS serial_installed
        ),
        coalesce(verdict = 'unplaced', false) AS unplaced, coalesce(serial_installed IS NOT NULL, false) AS swaps
    FROM checked LEFT JOIN placings USING (file_id, line)
),
stepped AS (
    SELECT
        *, row(file_id, record_id, asset, component, position, action, serial, serial_installed) AS work,
        record_id IS NOT NULL AND NOT list_contains(as_written, 'job_lines') AND coalesce(
            time::DATE - lag(time::DATE) OVER of_work <= job_days, time IS NULL AND meter = lag(meter) OVER of_work, false
        ) AS goes_on
    FROM settled
    WINDOW of_work AS (PARTITION BY work ORDER BY time, meter, line)
)
SELECT
    * EXCLUDE (work, goes_on, job_days),
    last_value(if(goes_on, NULL, line) IGNORE NULLS) OVER (PARTITION BY work ORDER BY time, meter, line) AS job
FROM stepped
