-- Two files of one source that cover the same asset and dates, each with rows there that the other lacks.
WITH pairs AS (
    SELECT one.file_id AS one, other.file_id AS other, other.path AS other_path,
        greatest(one.first_time, other.first_time) AS since, least(one.last_time, other.last_time) AS until
    FROM inbox_files AS one JOIN inbox_files AS other USING (source)
    WHERE (one.path, one.file_id) > (other.path, other.file_id) AND since < until
),
records AS (
    SELECT file_id, line, duplicate, asset, '' AS what, date_trunc('minute', time) AS time FROM usage_rows
    WHERE meter IS NULL AND file_id IN (SELECT one FROM pairs UNION SELECT other FROM pairs)
        AND NOT coalesce(list_contains(getvariable('cumulative')::INTEGER[], file_id), false)
    UNION ALL
    SELECT file_id, line, duplicate, asset, concat_ws('/', component, position, action), date_trunc('minute', time)
    FROM logbook_rows WHERE record_id IS NULL
),
spans AS MATERIALIZED (SELECT file_id, asset, what, min(time) AS first, max(time) AS last FROM records GROUP BY ALL),
shared AS MATERIALIZED (
    SELECT one, other, other_path, ours.asset, ours.what, greatest(ours.first, theirs.first) AS first, least(ours.last, theirs.last) AS last
    FROM spans AS ours JOIN spans AS theirs USING (asset, what) JOIN pairs ON one = ours.file_id AND other = theirs.file_id
    WHERE greatest(ours.first, theirs.first) < least(ours.last, theirs.last)
),
unlike AS (
    SELECT one, other_path, asset, first, last, count_if(NOT duplicate) - greatest(count_if(file_id = one), count_if(file_id = other)) AS extra
    FROM shared JOIN records USING (asset, what)
    WHERE file_id IN (one, other) AND time BETWEEN first AND last
    GROUP BY one, other, other_path, asset, what, first, last
    HAVING extra > 0
)
SELECT
    min(asset) AS subject, one AS file_id, NULL::BIGINT AS line,
    format(
        'It covers the same dates as {{}}, from {{}} to {{}}, for {{}} assets such as "{{}}", and the two disagree on {{}} rows. '
        'Both versions count. If one export corrects the other, forget the older; if they log different things, give each a source.',
        other_path, min(first)::DATE, max(last)::DATE, count(DISTINCT asset), min(asset), sum(extra)
    ) AS message
FROM unlike GROUP BY one, other_path
