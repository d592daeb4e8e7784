-- One meter value that nobody read: a `zero` once the asset has run, or a `stale` one, copied from an earlier day.
--
-- An asset that is idle or in the workshop rightly keeps its reading. So a value is stale only from a failure on, where
-- the same part has already failed at it, or it is over a week old and that is a habit of the logs; and not if the
-- part was taken off at it, or the usage log shows that the meter stood still. A meter that has started again may come
-- to an old value by chance.
WITH zeros AS (
    SELECT file_id, line, asset, time, meter
    FROM meters LEFT JOIN (SELECT asset, min(time)::DATE AS running_since FROM meters WHERE meter > 0 GROUP BY asset) USING (asset)
    WHERE meter = 0 AND (time::DATE > running_since OR action = 'failure')
),
seen AS (
    SELECT asset, meter, min(time) AS since, max(time) FILTER (NOT logged) AS last_read
    FROM meters SEMI JOIN (FROM jobs WHERE action = 'failure') USING (asset, meter)
    WHERE meter > 0 GROUP BY ALL HAVING min(time)::DATE < max(time)::DATE
),
repeats AS (
    SELECT
        *, time::DATE > coalesce(last_read::DATE, '-infinity') AS unconfirmed,
        action = 'failure' AND unconfirmed AND NOT bool_or(action = 'remove' AND time::DATE <= since::DATE + 7) OVER of_part AS in_doubt,
        in_doubt AND time::DATE > since::DATE + 7 AS is_old,
        in_doubt AND time::DATE > min(time::DATE) FILTER (action = 'failure') OVER of_part AS failed_before
    FROM meters AS own JOIN seen USING (asset, meter)
    WHERE logged AND NOT EXISTS (
        FROM meters AS other
        WHERE other.asset = own.asset AND other.time BETWEEN since AND own.time AND other.meter BETWEEN 1e-9 AND own.meter / 2
    )
    WINDOW of_part AS (PARTITION BY asset, meter, component, position)
),
habit AS (
    SELECT count(*) >= greatest(3, 0.05 * (SELECT count(*) FROM meters WHERE action = 'failure')) AS is_a_habit
    FROM repeats WHERE is_old
)
SELECT *, 'zero' AS verdict, NULL::TIMESTAMP AS since FROM zeros
UNION ALL
SELECT file_id, line, asset, time, meter, 'stale', since FROM repeats, habit
QUALIFY time::DATE >= min(time::DATE) FILTER (failed_before OR is_old AND is_a_habit) OVER (PARTITION BY asset, meter)
