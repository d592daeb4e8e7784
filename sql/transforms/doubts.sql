-- One system or component, whichever `key` is, with a note of each alert about a model that it rests on.
SELECT {key}, string_agg(DISTINCT note, '; ' ORDER BY note) AS notes
FROM (
    SELECT
        subject,
        CASE kind
            WHEN 'poor_fit' THEN 'no model fits ' || subject
            WHEN 'backtest_lost' THEN 'the back-test of ' || subject || ' lost to a constant rate'
            WHEN 'unlike_record' THEN 'the forecast for ' || subject || ' is unlike its recent record'
            WHEN 'on_condition' THEN 'the life of ' || subject || ' holds only while it is replaced on condition'
        END AS note,
        kind = 'unlike_record' AS of_any_life
    FROM alerts WHERE note IS NOT NULL
) JOIN (
    SELECT system, NULL AS component, split_part(component, '@', 1) AS subject, life = 'given' AS given FROM forecast_parts
    UNION SELECT system, NULL, system, false FROM systems
    UNION SELECT NULL, subject, subject, false FROM fits
) USING (subject)
WHERE (of_any_life OR NOT given) AND {key} IS NOT NULL
GROUP BY ALL
