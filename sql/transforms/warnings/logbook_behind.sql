-- The last logbook row, if usage or the readings run on for so long after it that ten more rows would have been expected.
WITH logged AS (
    SELECT count(*) AS records, min(time) AS first_time, max(time) AS last_time,
        arg_max(file_id, (time, line)) AS file_id, arg_max(line, (time, line)) AS line
    FROM events WHERE time IS NOT NULL AND action <> 'install' AND ({calendar} OR asset IN (SELECT asset FROM coverage))
),
others AS (
    SELECT if({calendar}, last_reading, max_covered) AS covered_to
    FROM (SELECT max(covered_to) AS max_covered FROM coverage), (SELECT max(time) AS last_reading FROM readings_rows WHERE time <= {cutoff})
)
SELECT
    NULL::TEXT AS subject, file_id, line,
    format(
        'The logbook ends on {{}}, and {{}} on {{}}. Parts are taken to have lasted in between, so if an export is '
        'missing, lives are too long: add it, or set fleet.observed.to.', last_time::DATE, if({calendar}, 'the readings', 'usage'), covered_to::DATE
    ) AS message
FROM logged, others
WHERE records >= 5 AND {observed_to} IS NULL
    AND date_diff('day', last_time, covered_to) > greatest(30, 10 * date_diff('day', first_time, last_time) / records)
