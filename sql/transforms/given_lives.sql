-- One row of a lives file, numbered by its values so that the order of rows and files plays no part.
-- A life between two dates is known as far as the cut-off, and one with no end runs to the end of its source's records.
WITH rows AS (
    SELECT
        *, coalesce({observed_to}, max(greatest(started, ended)) OVER (PARTITION BY source)) AS records_end,
        least(coalesce(ended, records_end), {cutoff}) AS until
    FROM lives_rows JOIN (SELECT file_id, source FROM inbox_files) USING (file_id)
    WHERE NOT duplicate AND count > 0
),
timed AS (
    FROM rows WHERE started IS NULL
    UNION ALL
    SELECT * REPLACE (
        days_between(started, until) * {units_a_day} AS duration, failed AND ended <= {cutoff} AS failed,
        greatest(entry, days_between(started, least(greatest({observed_from}, started), until)) * {units_a_day}) AS entry
    )
    FROM rows WHERE started < until
)
SELECT
    left(md5(to_json([components.name, (row_number() OVER in_order)::TEXT])), 16) AS interval_id,
    components.name AS component, modes.name AS failure_mode, asset, duration, failed, repairs, count, false AS running, coalesce(entry, 0) AS entry,
    if(failed AND after < duration, after, NULL) AS after, timed.file_id, timed.line,
    started AS start_time, if(ended <= {cutoff}, ended, NULL) AS end_time,
    if(entry >= duration, 'it ended before failures were all recorded', NULL) AS excluded
    {extras}
FROM timed
JOIN spellings AS components ON components.field = 'component' AND components.spelling = component
LEFT JOIN spellings AS modes ON modes.field = 'failure_mode' AND modes.spelling = failure_mode AND failed
WINDOW in_order AS (PARTITION BY components.name ORDER BY {values}, modes.name, asset, started, timed.file_id, timed.line)
