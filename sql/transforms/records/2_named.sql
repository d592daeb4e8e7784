-- One logbook line up to the cut-off, counted once, under the usual spelling of its names. `fits`: it names the part
-- that went on.
SELECT
    logbook_rows.* EXCLUDE (duplicate, also_in, also_line, corrected, currency, named_by, text_position, is_placed_by_text) REPLACE (
        components.name AS component, positions.name AS position, modes.name AS failure_mode,
        {logged_meter} AS meter, paid AS cost,
        if(action = 'failure' AND count = 0, 'inspection', action) AS action,
        coalesce(no_fault_found, false) AND action IN ('failure', 'remove') AS no_fault_found
    ),
    action = 'install' OR serial_installed IS NOT NULL AS fits, as_written, job_days
FROM logbook_rows JOIN files USING (file_id)
LEFT JOIN (
    SELECT to_file AS file_id, to_line AS line, sum(cost * share) AS paid FROM amounts WHERE step IS NULL GROUP BY ALL
) USING (file_id, line)
JOIN spellings AS components ON components.field = 'component' AND components.spelling = component
LEFT JOIN spellings AS positions ON positions.field = 'position' AND positions.spelling = position
LEFT JOIN spellings AS modes ON modes.field = 'failure_mode' AND modes.spelling = failure_mode
WHERE NOT duplicate AND (time IS NULL OR time <= {cutoff})
