-- The first failure, if the fleet was observed for so long before it, beside the time to the twentieth, that even
-- wear-out with a Weibull shape of 3 would hardly explain it.
WITH failures AS (FROM events WHERE action = 'failure' AND time IS NOT NULL AND observed),
opening AS (
    SELECT min(day) AS first_day, max(day) AS last_day, count(*) AS days
    FROM (SELECT DISTINCT time::DATE AS day FROM failures ORDER BY day LIMIT 20)
),
watched AS (
    SELECT greatest(origin, {observed_from}, if({calendar}, NULL, (SELECT min(time) FROM events)))::DATE AS since
    FROM service WHERE origin IS NOT NULL
),
shares AS (
    SELECT
        sum(greatest(first_day - since, 0)) / nullif(sum(greatest(last_day - since, 0)), 0) AS share,
        min(since) AS since, any_value(days) AS days
    FROM watched, opening
)
SELECT
    NULL::TEXT AS subject, file_id, line,
    format(
        'The fleet is taken to be observed from {{}}, but its first failure is on {{}}, and then they come often. If earlier '
        'failures were not recorded, lives are too long: set fleet.observed.from.', since, time::DATE
    ) AS message
FROM (FROM failures ORDER BY time, line LIMIT 1), shares
WHERE NOT isfinite({observed_from}) AND days > 1 AND (1 - share ^ 3) ^ (days - 1) < 0.001
