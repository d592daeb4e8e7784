-- One reading of one logged life, at the age that the part then had. It is of the part that was fitted at its time, or
-- else at its clock. One that names no position is of every position, but wear must be of just one.
WITH wanted AS (SELECT unnest({wanted_readings}, recursive := true)),
lives AS (
    SELECT
        *, (start_time IS NOT NULL OR number = 1) AND (running OR end_time IS NOT NULL) AS is_dated,
        count(DISTINCT coalesce(position, '')) OVER (PARTITION BY asset, component) AS positions
    FROM logged_lives WHERE component IN (SELECT component FROM wanted) AND duration IS NOT NULL
),
placed AS (
    SELECT
        interval_id, lives.component, own.signal, own.time, value, own.count, wear_limit, if(is_wear, point, NULL) AS point,
        greatest(duration - if(running, end_usage - clock, greatest(end_usage - clock, 0)), 0) AS age
    FROM condition_clocks AS own JOIN wanted USING (signal) JOIN lives ON own.asset = lives.asset AND wanted.component = lives.component
    WHERE clock IS NOT NULL AND coalesce(name_key(own.component) = name_key(lives.component), true)
        AND coalesce(name_key(own.position) = name_key(lives.position), own.serial = lives.serial, NOT is_wear OR positions = 1)
        AND coalesce(own.serial = lives.serial, true)
        AND if(
            is_dated AND own.time IS NOT NULL,
            own.time > coalesce(start_time, '-infinity') AND (running OR own.time <= end_time),
            (clock > start_usage OR number <= 2 AND clock = 0) AND (running OR clock <= end_usage)
        )
),
-- Past a million of a component, neighbours in age are averaged.
sized AS (
    SELECT component, if(count(*) > 1e6, 2 * median(age) / greatest(1e6 / count(DISTINCT (interval_id, signal)), 8), 0) AS width
    FROM placed GROUP BY component
),
directions AS (SELECT component, signal, sign(any_value(wear_limit) - median(value)) AS direction FROM placed WHERE point IS NOT NULL GROUP BY ALL),
points AS (
    SELECT
        interval_id, component, signal, point, if(width > 0, floor(age / width), age) AS step, round(avg(age), 6) AS mean_age,
        max(time) AS time, (sum(value * count) / sum(count))::FLOAT::DOUBLE AS value, sum(count)::DOUBLE AS count
    FROM placed JOIN sized USING (component)
    GROUP BY interval_id, component, signal, point, step
)
-- A part is worn out when any point of it is, so of wear at several points the one furthest on counts.
SELECT interval_id, component, signal, mean_age AS age, time, value, count
FROM points LEFT JOIN directions USING (component, signal)
QUALIFY row_number() OVER (PARTITION BY interval_id, signal, step ORDER BY direction * value DESC, point) = 1
