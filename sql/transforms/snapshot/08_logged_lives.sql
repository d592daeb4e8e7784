-- One life from the logbook. Only a running life may have no usage of its own.
-- A serial that came off unrepaired goes on from its age: its stays share a `history`, and the later ones enter late.
WITH ordered AS (
    SELECT
        *,
        -- With no dates, an asset that the serial left unrepaired is taken to have had it first.
        row_number() OVER (
            PARTITION BY component, serial
            ORDER BY running, end_time, stays_last, asset, if(end_time IS NULL, NULL, position), end_usage, position, number
        ) AS turn
    FROM (
        SELECT *, arg_max(repaired OR running, (end_usage, number)) OVER (PARTITION BY component, serial, asset) AS stays_last
        FROM spells
    )
),
linked AS (
    SELECT
        *,
        if(serial IS NULL, count_if(repaired) OVER in_position, count_if(repaired) OVER before) AS repairs,
        coalesce(
            serial IS NOT NULL AND lag(NOT repaired AND NOT running) OVER of_serial
            AND coalesce(lag(end_time) OVER of_serial <= start_time + {grace}, number > 1),
            false
        ) AS continues
    FROM ordered
    WINDOW
        in_position AS (
            PARTITION BY asset, component, position ORDER BY number ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
        ),
        of_serial AS (PARTITION BY component, serial ORDER BY turn),
        before AS (PARTITION BY component, serial ORDER BY turn ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
),
grouped AS (
    SELECT
        *,
        struct_pack(component, serial, run := count_if(NOT continues) OVER of_serial) AS history,
        count_if(NOT continues OR part_age IS NOT NULL) OVER of_serial AS reckoning
    FROM linked
    WINDOW of_serial AS (PARTITION BY component, serial ORDER BY turn)
),
aged AS (
    SELECT
        *,
        coalesce(max(part_age) OVER so_far, 0) + coalesce(sum(usage) OVER so_far, 0) - coalesce(usage, 0) AS start_age,
        count(doubt) OVER so_far > 0 AS doubted
    FROM grouped
    WINDOW so_far AS (PARTITION BY component, serial, reckoning ORDER BY turn)
)
SELECT
    left(md5(to_json([asset, component, position, number::TEXT])), 16) AS interval_id,
    asset, component, position, serial, start_time, end_time, start_usage,
    round(start_age + usage, 6) AS duration,
    failed, coalesce(repairs, 0)::INTEGER AS repairs, 1::BIGINT AS count,
    CASE
        WHEN doubt IS NOT NULL THEN doubt
        WHEN doubted THEN 'its age is unknown, as it was where this serial was fitted before'
        WHEN NOT running AND unobserved >= usage THEN 'it ended before failures were all recorded'
    END AS excluded,
    running, round(start_age + coalesce(unobserved, 0), 6) AS entry, NULL::DOUBLE AS after, end_usage, failure_mode,
    next_life = 'unknown' AS unrecorded_start, unscheduled,
    start_cut, end_cut, history, turn, number, fitted, failure_row
FROM aged
-- Usage on the day of a position's first install is no life in days.
WHERE running OR coalesce(usage > if({calendar} AND NOT {only_calendar} AND next_life = 'unknown' AND NOT failed, 1, 0), number > 1 OR failed)
