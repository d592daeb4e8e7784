-- One component with its failures, the most first; or one month with those of all components.
WITH failures AS (
    SELECT component, time, 1 AS count, true AS logged FROM logbook_rows WHERE NOT duplicate AND action = 'failure'
    UNION ALL SELECT component, ended, count, false FROM lives_rows WHERE NOT duplicate AND failed
)
SELECT mode(component) AS part, NULL::DATE AS month, sum(count)::BIGINT AS failures, bool_or(logged) AS logged
FROM failures GROUP BY regexp_replace(lower(component), '[ _]', '', 'g')
UNION ALL
SELECT NULL, date_trunc('month', time)::DATE AS month, sum(count)::BIGINT, NULL FROM failures WHERE time IS NOT NULL GROUP BY month
ORDER BY failures DESC, part
