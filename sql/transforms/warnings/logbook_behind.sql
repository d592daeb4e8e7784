-- The last logbook row, if usage runs on for so long after it that ten more rows would have been expected.
WITH logged AS (
    SELECT count(*) AS records, min(time) AS first_time, max(time) AS last_time,
        arg_max(file_id, (time, line)) AS file_id, arg_max(line, (time, line)) AS line
    FROM events WHERE time IS NOT NULL AND action <> 'install' AND asset IN (SELECT asset FROM coverage)
)
SELECT
    NULL::TEXT AS subject, file_id, line,
    format(
        'The logbook ends on {{}}, and usage on {{}}. Parts are taken to have lasted in between, so if an export is '
        'missing, lives are too long: add it, or set fleet.observed.to.', last_time::DATE, covered_to::DATE
    ) AS message
FROM logged, (SELECT max(covered_to) AS covered_to FROM coverage)
WHERE records >= 5 AND NOT {calendar} AND {observed_to} IS NULL
    AND date_diff('day', last_time, covered_to) > greatest(30, 10 * date_diff('day', first_time, last_time) / records)
