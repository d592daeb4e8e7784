-- One logbook record with `cut`, the time at which it divides its asset's usage.
-- That is the moment when usage reached the record's meter, if it has one that agrees with its date; else its date.
WITH metered AS (FROM logbook WHERE meter IS NOT NULL AND (time IS NULL OR {has_stress}) AND NOT {calendar}),
clocks AS (
    SELECT asset, time AS reached, round(sum(sum(step)) OVER (PARTITION BY asset ORDER BY time), 6) AS clock
    FROM launches
    WHERE asset IN (SELECT asset FROM metered)
    GROUP BY asset, time
),
first_reached AS (SELECT asset, clock, min(reached) AS reached FROM clocks GROUP BY ALL),
translated AS (
    SELECT file_id, line, if(meter = 0, TIMESTAMP '-infinity', coalesce(reached, TIMESTAMP 'infinity')) AS reached
    FROM metered ASOF LEFT JOIN first_reached ON metered.asset = first_reached.asset AND meter <= clock
)
SELECT
    logbook.*,
    CASE
        WHEN time IS NULL OR (meter = 0 AND reached IS NOT NULL) THEN reached
        WHEN reached BETWEEN time - {grace} AND time + {grace} THEN reached
        ELSE time
    END AS cut
FROM logbook LEFT JOIN translated USING (file_id, line)
