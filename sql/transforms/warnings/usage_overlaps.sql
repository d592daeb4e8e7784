-- Two usage sources that cover the same assets on the same days, unless both say which clock they count.
-- Amounts beside a meter are not added to it, so only two of a kind are compared. Monthly totals meet by month.
WITH covered AS (
    SELECT
        source, asset, month, file_id IN (SELECT file_id FROM readings) AS is_a_meter, min(file_id) AS file_id,
        min(pieces.first_time)::DATE AS first_day, max(pieces.last_time)::DATE AS last_day
    FROM pieces JOIN files USING (file_id) WHERE step > 0 AND len({usage_sources}) > 1
    GROUP BY source, asset, month, is_a_meter
)
SELECT
    other.source AS subject, min(other.file_id) AS file_id, NULL::BIGINT AS line,
    format(
        'The sources {{0}} and {{1}} both give usage for the same days, first for {{2}} in {{3}} and in {{4}} months of '
        'an asset in all, and are added together. If they are two clocks, such as hours and landings, list the second in '
        'fleet.clocks and set sources.{{1}}.clock to it. If one repeats the other, take it out. If they should be '
        'added, set the same clock on both.',
        one.source, other.source, arg_min(asset, (month, asset)), strftime(min(month), '%B %Y'), count(*)
    ) AS message
FROM covered AS one JOIN covered AS other USING (asset, month, is_a_meter)
WHERE one.source < other.source AND NOT {calendar} AND NOT list_has_all({said_clocks}, [one.source, other.source])
    AND (one.first_day <= other.last_day AND other.first_day <= one.last_day OR one.first_day = one.last_day AND other.first_day = other.last_day)
GROUP BY one.source, other.source
HAVING count(*) > 1
