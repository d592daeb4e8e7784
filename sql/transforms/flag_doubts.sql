-- Adds each alert about a model to the `flags` of the rows of one table that rest on it. `key` is system or component.
UPDATE {table} AS flagged SET flags = concat_ws('; ', flags, notes)
FROM (
    SELECT {key}, string_agg(DISTINCT note, '; ' ORDER BY note) AS notes
    FROM (
        SELECT subject, if(kind = 'poor_fit', 'no model fits ' || subject, 'the back-test of ' || subject || ' lost to a constant rate') AS note
        FROM alerts WHERE kind IN ('poor_fit', 'backtest_lost')
    ) JOIN (
        SELECT system, NULL AS component, split_part(component, '@', 1) AS subject FROM forecast_parts WHERE life <> 'given'
        UNION SELECT system, NULL, system FROM systems
        UNION SELECT NULL, subject, subject FROM fits
    ) USING (subject)
    GROUP BY ALL
) AS doubts
WHERE flagged.{key} = doubts.{key}
