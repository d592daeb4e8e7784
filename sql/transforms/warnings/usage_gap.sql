-- The first usage row after a gap of over 90 days that is also five times the asset's usual one.
WITH gaps AS (
    SELECT asset, first_time, date_diff('day', lag(time) OVER (PARTITION BY asset ORDER BY time), first_time) AS days
    FROM segments
),
long AS (FROM gaps QUALIFY days > 90 AND days > 5 * quantile_disc(days, 0.5) OVER (PARTITION BY asset))
SELECT
    long.asset AS subject, arg_min(file_id, line) AS file_id, min(line) AS line,
    format(
        'Asset "{{}}" has no usage in the {{}} days before {{}}. If an export is missing, its lives are too short: add it.',
        long.asset, days, first_time::DATE
    ) AS message
FROM long JOIN usage ON usage.asset = long.asset AND time = first_time
WHERE meter IS NULL
GROUP BY long.asset, days, first_time
