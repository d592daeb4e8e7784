-- One stay of one part in one position, between two marks. `doubt` says why its usage does not give the part's age.
WITH spans AS (
    SELECT
        asset, component, position, next_life, started_serial, coalesce(fitted, false) AS fitted,
        if({ages_by_it} OR part_age = 0, part_age, NULL) AS part_age, part_age > 0 AND NOT {ages_by_it} AS aged_elsewhere,
        start_time, clock AS start_usage, cut AS start_cut,
        row_number() OVER in_order AS number,
        lead(struct_pack(clock, end_time, cut, failed, repaired, unscheduled, observed, failure_mode, failure_row, ended_serial)) OVER in_order AS ending
    FROM marks
    WINDOW in_order AS (PARTITION BY asset, component, position ORDER BY place, unclocked_time NULLS FIRST)
),
-- Usage is lost while a meter that could not be followed reads below its old mark. A dip that mends loses none.
lost_usage AS (
    SELECT asset, min(time) AS since
    FROM (
        SELECT asset, time, count_if(backwards) OVER (PARTITION BY asset ORDER BY time, meter ROWS 2 PRECEDING) AS run
        FROM readings WHERE time <= {cutoff} AND NOT {calendar}
    )
    WHERE run = 3
    GROUP BY asset
)
SELECT
    spans.* EXCLUDE (ending, started_serial, start_time, aged_elsewhere),
    if(number = 1 AND next_life = 'known' AND {calendar}, in_service, spans.start_time) AS start_time,
    ending IS NULL AND NOT retired AS running,
    coalesce(ending.ended_serial, started_serial) AS serial,
    if(ending IS NULL AND retired, out_of_service, ending.end_time) AS end_time,
    if(ending IS NULL, {cutoff}, least(ending.cut, {cutoff})) AS end_cut,
    if(ending IS NULL, assets.clock, ending.clock) AS end_usage,
    round(end_usage - start_usage, 6) AS usage,
    if(coalesce(ending.observed, true), least(greatest(lives_from - start_usage, 0), usage), usage) AS unobserved,
    coalesce(ending.failed, false) AS failed,
    coalesce(ending.repaired, false) AS repaired,
    coalesce(ending.unscheduled, false) AS unscheduled,
    ending.failure_mode AS failure_mode, ending.failure_row AS failure_row,
    CASE
        WHEN next_life = 'none' THEN 'no install record follows the removal before it'
        WHEN next_life = 'unknown' THEN 'its starting age is unknown: it began before the first record of this position'
        WHEN aged_elsewhere THEN 'it was fitted with an age that is on another clock'
        WHEN usage IS NULL AND {calendar} THEN 'its asset has no in_service date, or one of its records has no date'
        WHEN start_usage IS NULL THEN 'it began at a date that the usage log does not cover'
        WHEN end_usage IS NULL THEN 'it ended at a date that the usage log does not cover'
        WHEN end_cut >= since THEN 'the meter of its asset ran backwards, so usage is missing'
    END AS doubt
FROM spans JOIN assets USING (asset) LEFT JOIN lost_usage USING (asset)
WHERE next_life <> 'none' OR ending.repaired
