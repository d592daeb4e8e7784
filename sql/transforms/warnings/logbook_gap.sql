-- The first row after the logbook's longest silence, if the fleet was in use in the middle half of it.
--
-- An export may well be missing if it is of four weeks or more, and ten times the upper quartile of the gaps
-- between failures. At a steady rate, one gap in a million is so long.
WITH days AS (
    SELECT time::DATE AS day, bool_or(action = 'failure') AS has_failure, arg_min([file_id, line], (time, line)) AS first_row
    FROM events WHERE time IS NOT NULL AND observed GROUP BY ALL
),
pace AS (
    SELECT quantile_disc(gap, 0.75) AS usual, count(gap) AS gaps, min(day) AS first_failure
    FROM (SELECT day, day - lag(day) OVER (ORDER BY day) AS gap FROM days WHERE has_failure)
),
silences AS (
    SELECT silence.*
    FROM (SELECT lag(day) OVER (ORDER BY day) AS before, day AS after, after - before - 1 AS length, first_row FROM days) AS silence, pace
    WHERE gaps >= 30 AND before >= first_failure AND length >= greatest(28, 10 * usual)
        AND ({calendar} OR EXISTS (
            FROM segments WHERE time::DATE > before + (length // 4)::INT AND first_time::DATE < after - (length // 4)::INT
        ))
)
SELECT
    NULL::TEXT AS subject, first_row[1] AS file_id, first_row[2] AS line,
    format(
        'The logbook has no record in the {{}} days before {{}}{{}}, though most failures follow another within {{}}. Parts '
        'are taken to have lasted meanwhile. If an export or a sheet is missing, lives are too long and forecasts too low: add it.',
        length, after, if(count(*) OVER () > 1, format(', nor in {{}} more such spells', count(*) OVER () - 1), ''),
        if(usual = 1, 'a day', format('{{}} days', usual))
    ) AS message
FROM silences, pace
ORDER BY length DESC, after LIMIT 1
