-- One logbook record known at the cut-off, with its asset's clock; NULL where usage cannot give one.
-- A `waiting` record is later than all usage, and no metered record has overtaken it: it waits for usage to arrive.
-- A record that is not `observed` starts and ends lives, but dates from before failures were all recorded.
WITH dated_clocks AS (
    SELECT asset, max(clock) AS dated_clock
    FROM (SELECT asset, clock FROM coverage UNION ALL SELECT asset, meter FROM cuts WHERE time <= {cutoff})
    GROUP BY asset
),
known AS (
    SELECT cuts.*, max(time) FILTER (meter IS NOT NULL) OVER (PARTITION BY asset) AS last_metered
    FROM cuts LEFT JOIN dated_clocks USING (asset)
    WHERE CASE
        WHEN time IS NOT NULL THEN time <= {cutoff}
        WHEN isfinite({cutoff}) THEN coalesce(meter <= dated_clock, NOT {is_past})
        ELSE true
    END
),
paces AS (
    SELECT asset, coalesce(used / nullif(days, 0), sum(used) OVER () / nullif(sum(days) OVER (), 0)) AS pace
    FROM (SELECT asset, max(clock) - min(clock) AS used, days_between(min(time), max(time)) AS days FROM known_clocks GROUP BY asset)
),
looked_up AS (
    SELECT known.*, round(m_clock, 6) AS usage_clock
    FROM known ASOF LEFT JOIN running ON known.asset = running.asset AND known.time >= running.time
),
between_readings AS (
    SELECT
        file_id, line, day_number(own.time) - day_number(before.time) AS days_on,
        CASE
            WHEN before.time::DATE = own.time::DATE THEN before.clock
            WHEN after.clock IS NOT NULL
                THEN before.clock + (after.clock - before.clock) * least(days_on / nullif(day_number(after.time) - day_number(before.time), 0), 1)
            -- A false reading after the last true one still shows that the asset ran on, and only its pace can say how far.
            WHEN passed_over AND usage_clock IS NULL THEN coalesce(before.clock + pace * days_on, stale)
            WHEN before.asset IS NULL THEN stale + usage_clock - coalesce(copied.m_clock, 0)
        END AS even_clock
    FROM (FROM looked_up WHERE meter IS NULL AND (stale IS NOT NULL OR asset IN (SELECT asset FROM known_clocks))) AS own
    ASOF LEFT JOIN running AS copied ON own.asset = copied.asset AND stale_since >= copied.time
    ASOF LEFT JOIN known_clocks AS before ON own.asset = before.asset AND own.time >= before.time
    ASOF LEFT JOIN known_clocks AS after ON own.asset = after.asset AND own.time < after.time
    LEFT JOIN paces ON own.asset = paces.asset
)
SELECT
    looked_up.* EXCLUDE (last_metered, relevant, usage_clock),
    coalesce(relevant, true) AS relevant,
    CASE
        WHEN time > covered_to + {grace} THEN NULL
        WHEN time < if(first_reading > 0, coverage.first_time, covered_from) - {grace} THEN NULL
        WHEN coverage.asset IS NOT NULL AND time IS NOT NULL THEN coalesce(usage_clock, first_reading, 0)
    END AS usage_clock_at_time,
    if({calendar}, days_between(origin, if(time > ends, ends, time)), coalesce(round(coalesce(meter, even_clock), 6), usage_clock_at_time)) AS clock,
    coalesce(
        NOT {calendar} AND meter IS NULL AND even_clock IS NULL AND time > covered_to + {grace}
        AND time > coalesce(last_metered, '-infinity'), false
    ) AS waiting,
    coalesce(time >= greatest({observed_from}, if({calendar}, date_trunc('day', origin), NULL)), true) AS observed
FROM looked_up LEFT JOIN between_readings USING (file_id, line) JOIN service USING (asset) LEFT JOIN coverage USING (asset)
WHERE NOT ({calendar} AND retired AND coalesce(time::DATE > out_of_service::DATE, false))
