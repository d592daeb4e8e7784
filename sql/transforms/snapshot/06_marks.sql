-- One boundary between lives in one position: its origin, then each event. Records at one clock value are one event.
-- `next_life` is what follows: a 'known' life, one of 'unknown' age, or 'none'.
WITH bounding AS (
    SELECT
        *,
        coalesce(clock, max(clock) OVER (PARTITION BY asset, component, position ORDER BY time), -1) AS place,
        (time, CASE WHEN fits THEN 2 WHEN action = 'remove' THEN 1 ELSE 0 END, serial, serial_installed) AS turn,
        action = 'failure' AND NOT no_fault_found AS faulty
    FROM events
    WHERE (action <> 'inspection' OR fits) AND NOT waiting AND NOT unplaced
),
merged AS (
    SELECT
        asset, component, position, place, clock, if(clock IS NULL, time, NULL) AS unclocked_time,
        min(time) AS end_time, max(time) AS start_time, max(cut) AS cut,
        bool_or(faulty AND relevant) AS failed,
        bool_or(faulty OR action = 'preventive') AS repaired,
        bool_or(action = 'failure') AS unscheduled,
        max([file_id, line]) FILTER (action = 'remove') AS removal_row,
        bool_or(observed) AS observed, bool_or(fits) AS fitted,
        arg_min([file_id, line], (NOT observed, time, line)) FILTER (faulty AND relevant) AS failure_row,
        arg_min(failure_mode, (turn, failure_mode)) FILTER (faulty AND relevant) AS failure_mode,
        if(arg_max(action = 'remove' AND NOT fits, turn), 'none', 'known') AS next_life,
        arg_min(serial, turn) FILTER (action <> 'install' OR swaps) AS ended_serial,
        CASE
            WHEN fitted THEN arg_max(if(swaps, serial_installed, serial), turn) FILTER (fits)
            WHEN repaired THEN ended_serial
        END AS started_serial,
        arg_max(part_age, (turn, part_age)) FILTER (fits) AS part_age
    FROM bounding
    GROUP BY asset, component, position, place, clock, unclocked_time
),
logged_positions AS (SELECT DISTINCT asset, component, position FROM events WHERE NOT unplaced),
-- A part that is new at the start is running even on an asset where it has never been touched: on every asset that
-- shares a source with one that has a record of it, or on all if none has. Its `fitted_to` overrules that.
sourced AS (
    SELECT DISTINCT asset, source
    FROM (
        SELECT asset, file_id FROM events
        UNION SELECT asset, file_id FROM pieces WHERE last_time <= {cutoff}
        UNION SELECT asset, file_id FROM assets_rows WHERE NOT duplicate
    )
    JOIN inbox_files USING (file_id)
),
component_sources AS (SELECT DISTINCT component, source FROM logged_positions JOIN sourced USING (asset)),
new_positions AS (
    SELECT DISTINCT component, position
    FROM (SELECT unnest({new_at_start} || {chosen_parts}) AS component)
    LEFT JOIN (FROM logged_positions WHERE position IS NOT NULL) USING (component)
),
positions AS (
    FROM logged_positions
    UNION
    SELECT asset, component, position
    FROM (
        SELECT asset, component FROM sourced, (SELECT DISTINCT component FROM new_positions)
        WHERE NOT list_contains({chosen_parts}, component) AND (
            (component, source) IN (SELECT (component, source) FROM component_sources)
            OR component NOT IN (SELECT component FROM component_sources)
        )
        UNION FROM owners
    )
    JOIN new_positions USING (component)
    WHERE (asset, component) NOT IN (SELECT (asset, component) FROM logged_positions WHERE position IS NULL)
)
FROM merged
UNION ALL BY NAME
SELECT
    asset, component, position, -2 AS place, TIMESTAMP '-infinity' AS cut,
    -- A meter gives a part's usage from new, but not its days: those need the date on which its asset was new.
    if(
        list_contains({new_at_start}, component) AND (
            {only_calendar} OR NOT {calendar} OR in_service IS NOT NULL
            OR counted_from_zero IS NOT NULL
        ), 'known', 'unknown'
    ) AS next_life,
    CASE WHEN assets.clock IS NULL THEN NULL WHEN next_life = 'known' THEN 0 ELSE first_clock END AS clock
FROM positions JOIN assets USING (asset)
LEFT JOIN (SELECT asset, true AS counted_from_zero FROM coverage WHERE coalesce(first_reading, 0) = 0) USING (asset)
