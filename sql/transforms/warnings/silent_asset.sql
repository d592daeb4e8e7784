-- The last row of an asset that has since been silent for over 90 days, twice its longest gap, and so long that a
-- steady rate would leave such a silence less than once in a thousand.
WITH days AS (SELECT asset, time::DATE AS day, arg_max(file_id, line) AS file_id, max(line) AS line FROM events WHERE time IS NOT NULL GROUP BY ALL),
gaps AS (SELECT *, day - lag(day) OVER (PARTITION BY asset ORDER BY day) AS gap FROM days),
habits AS (
    SELECT
        asset, count(gap) AS gaps, sum(gap) AS span, max(gap) AS longest, max(day) AS last_day,
        arg_max(file_id, day) AS file_id, arg_max(line, day) AS line
    FROM gaps GROUP BY asset
)
SELECT
    asset AS subject, file_id, line,
    format(
        'Asset "{{}}" has had no record since {{}}, though it used to have one every {{:.0f}} days. Its parts are taken to '
        'have lasted the {{}} days since. If it was retired, give its out_of_service date in a source of kind "assets".',
        asset, last_day, span / gaps, ends::DATE - last_day
    ) AS message
FROM habits JOIN service USING (asset)
WHERE {calendar} AND NOT retired AND gaps >= 3 AND ends::DATE - last_day > greatest(90, 2 * longest)
    AND gaps * ln(1 + (ends::DATE - last_day) / span) > ln(1000)
