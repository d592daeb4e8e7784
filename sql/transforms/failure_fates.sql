-- One row that logs a failure, with the `step` of the reconciliation at which it is left out, or 'fitted'.
WITH logged AS (
    SELECT
        rows.file_id, rows.line, rows.component, 1 AS failures,
        CASE
            WHEN excluded IS NULL AND duration > entry THEN 'fitted'
            WHEN duplicate THEN if(corrected, 'corrected', 'duplicate')
            WHEN lines.line IS NULL THEN 'outside_period'
            WHEN lines.action <> 'failure' THEN 'none_failed'
            WHEN job <> lines.line THEN 'same_job'
            WHEN events.line IS NULL THEN if(rows.time IS NULL, 'outside_period', 'outside_service')
            WHEN events.no_fault_found THEN 'no_fault_found'
            WHEN NOT events.relevant THEN 'not_relevant'
            WHEN rows.time < {observed_from} THEN 'outside_period'
            WHEN NOT events.observed THEN 'outside_service'
            WHEN events.unplaced THEN 'no_position'
            WHEN waiting THEN 'awaiting_usage'
            WHEN events.clock IS NULL THEN 'no_clock'
            WHEN marks.failure_row IS NULL THEN 'same_clock'
            WHEN spells.next_life = 'unknown' THEN 'unknown_age'
            WHEN spells.usage = 0 THEN 'no_usage'
            WHEN excluded LIKE 'it ended before%' THEN 'outside_period'
            WHEN duration IS NULL OR excluded LIKE 'the meter%' THEN 'no_clock'
            ELSE 'unknown_age'
        END AS step
    FROM logbook_rows AS rows
    LEFT JOIN lines USING (file_id, line) LEFT JOIN events USING (file_id, line)
    LEFT JOIN marks ON marks.failure_row = [rows.file_id, rows.line]
    LEFT JOIN spells ON spells.failure_row = [rows.file_id, rows.line]
    LEFT JOIN logged_lives AS lives ON lives.failure_row = [rows.file_id, rows.line]
    WHERE rows.action = 'failure'
),
listed AS (
    SELECT
        file_id, line, rows.component, rows.count AS failures,
        CASE
            WHEN duplicate AND corrected THEN 'corrected'
            WHEN duplicate THEN if(rows.asset IS NULL AND identifier IS NULL AND started IS NULL, 'equal_rows', 'duplicate')
            WHEN given.failed AND excluded IS NULL THEN 'fitted'
            ELSE 'outside_period'
        END AS step
    FROM lives_rows AS rows LEFT JOIN ({given}) AS given USING (file_id, line)
    WHERE rows.failed AND rows.count > 0
),
-- A row that counts nowhere may have a spelling that no other has.
names AS (
    SELECT regexp_replace(lower(spelling), '[ _]', '', 'g') AS key, arg_max(name, (uses, name)) AS usual
    FROM spellings WHERE field = 'component' GROUP BY key
)
SELECT fates.file_id, fates.line, coalesce(name, usual, component) AS component, step, failures
FROM (FROM logged UNION ALL FROM listed UNION ALL SELECT *, 'bad_row' FROM dropped_failures) AS fates
LEFT JOIN spellings ON field = 'component' AND spelling = component
LEFT JOIN names ON key = regexp_replace(lower(component), '[ _]', '', 'g')
