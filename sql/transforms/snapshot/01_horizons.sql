-- One row: when the records end, and the latest retirement that they can vouch for, ten of the logbook's usual gaps on.
WITH logbooks AS (
    SELECT max(time) AS last_time, (max(time) - min(time)) / greatest(count(DISTINCT time::DATE) - 1, 1) AS usual_gap
    FROM logbook_rows WHERE NOT duplicate
),
-- Days are counted to the end of a date that has no time, as a logbook's are.
used AS (
    SELECT max(if({calendar} AND last_time::TIME = TIME '00:00', last_time + INTERVAL 1 DAY - INTERVAL 1 MICROSECOND, last_time)) AS last_usage
    FROM coverage
)
SELECT
    coalesce({observed_to}, greatest(last_time, if({only_calendar}, NULL, last_usage), if({calendar}, last_reading, NULL))) AS latest,
    if(latest IS NULL, NULL, least(latest, {cutoff})) AS records_end,
    least(latest + 10 * coalesce(usual_gap, INTERVAL 0 DAY), {cutoff}) AS horizon
FROM logbooks, used, (SELECT max(time) AS last_reading FROM readings_rows WHERE NOT duplicate)
