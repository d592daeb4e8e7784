-- The first logbook row, if usage before it was left out, or may need to be, with no date given for that.
SELECT
    NULL::TEXT AS subject, file_id, line,
    format(
        '{{}} assets were in use long before the logbook began, on {{}}, so trends leave that usage out{{}}. '
        'Set fleet.observed.from to the date since which all failures were recorded.', assets, time::DATE,
        CASE WHEN len({new_at_start}) = 0 THEN '' WHEN sure THEN ', and so do lives' ELSE ', but lives that are new_at_start keep it' END
    ) AS message
FROM (FROM events WHERE time IS NOT NULL ORDER BY time, line LIMIT 1), (
    SELECT count(*) AS assets, bool_and(surely_missed) AS sure
    FROM unobserved JOIN assets USING (asset)
    WHERE missed AND (unobserved.clock > first_clock AND {has_trends} OR len({new_at_start}) > 0)
)
WHERE assets > 0 AND NOT isfinite({observed_from})
