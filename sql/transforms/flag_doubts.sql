-- Adds each alert about a model to the `flags` of the rows of one table that rest on it. `key` is system or component.
UPDATE {table} AS flagged SET flags = concat_ws('; ', flags, notes)
FROM (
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
    WHERE of_any_life OR NOT given
    GROUP BY ALL
) AS doubts
WHERE flagged.{key} = doubts.{key}
