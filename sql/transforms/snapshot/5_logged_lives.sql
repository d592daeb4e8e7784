-- One life from the logbook. Only a running life may have no length.
WITH spans AS (
    SELECT
        asset, component, position, next_life, started_serial, start_time, clock AS start_usage, cut AS start_cut,
        row_number() OVER in_order AS number,
        lead(struct_pack(clock, end_time, cut, failed, repaired, ended_serial)) OVER in_order AS ending
    FROM marks
    WINDOW in_order AS (PARTITION BY asset, component, position ORDER BY place, unclocked_time NULLS FIRST)
),
lives AS (
    SELECT
        spans.* EXCLUDE (ending, started_serial),
        ending IS NULL AS running,
        coalesce(ending.ended_serial, started_serial) AS serial,
        ending.end_time AS end_time,
        if(running, {cutoff}, least(ending.cut, {cutoff})) AS end_cut,
        if(running, assets.clock, ending.clock) AS end_usage,
        coalesce(ending.failed, false) AS failed,
        coalesce(ending.repaired, false) AS repaired
    FROM spans JOIN assets USING (asset)
),
counted AS (
    SELECT *, if(serial IS NULL, count_if(repaired) OVER in_position, count_if(repaired) OVER of_serial) AS repairs
    FROM lives
    WINDOW
        in_position AS (
            PARTITION BY asset, component, position ORDER BY number ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
        ),
        of_serial AS (
            PARTITION BY component, serial ORDER BY running, end_time, asset, position, number
            ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
        )
),
-- Usage is lost while a meter that was reset or replaced reads below its old mark. A dip that mends loses none.
lost_usage AS (
    SELECT asset, min(time) AS since
    FROM (
        SELECT asset, time, count_if(backwards) OVER (PARTITION BY asset ORDER BY time, meter ROWS 2 PRECEDING) AS run
        FROM readings WHERE time <= {cutoff}
    )
    WHERE run = 3
    GROUP BY asset
)
SELECT
    left(md5(to_json([asset, component, position, number::TEXT])), 16) AS interval_id,
    asset, component, position, serial, start_time, end_time, start_usage,
    round(end_usage - start_usage, 6) AS duration,
    failed, coalesce(repairs, 0)::INTEGER AS repairs, 1::BIGINT AS count,
    CASE
        WHEN next_life = 'none' THEN 'no install record follows the removal before it'
        WHEN next_life = 'unknown' THEN 'its starting age is unknown: it began before the first record of this position'
        WHEN start_usage IS NULL THEN 'it began at a date that the usage log does not cover'
        WHEN end_usage IS NULL THEN 'it ended at a date that the usage log does not cover'
        WHEN end_cut >= since THEN 'the meter of its asset ran backwards, so usage is missing'
    END AS excluded,
    running, 0.0::DOUBLE AS entry, NULL::DOUBLE AS after, start_cut, end_cut
FROM counted LEFT JOIN lost_usage USING (asset)
WHERE (next_life <> 'none' OR repaired) AND (running OR coalesce(duration > 0, number > 1 OR failed))
