-- One source, file or sheet of a logbook whose assets all fell silent together, while the rest of the records go on.
--
-- `chance` is that of so long a silence at a steady rate. A source is judged by all its records. A file may be one
-- year's, whose assets are in it only because they failed, so there only the months after each asset's first count.
-- Where the chance is small, `stops`: on the calendar, those assets were not observed after the last record.
WITH logged AS (
    SELECT asset, time, source, file_id, line, action, list_contains(as_written, 'early_end') AS is_complete
    FROM cuts JOIN files USING (file_id) WHERE time <= {cutoff} AND ({only_calendar} OR NOT {is_past})
),
assets AS (
    SELECT
        asset, min(time) AS first_time, max(time) AS last_time, count(DISTINCT date_trunc('month', time)) - 1 AS returns,
        arg_max([file_id, line], (time, line)) AS last_row,
        least(any_value(out_of_service), coalesce(any_value(last_usage), any_value(records_end))) AS served_to
    FROM logged LEFT JOIN (SELECT asset, out_of_service FROM register) USING (asset)
    LEFT JOIN (SELECT asset, last_time AS last_usage FROM coverage WHERE NOT {only_calendar}) USING (asset), horizons
    GROUP BY asset
),
members AS (
    SELECT
        source, asset, [file_id, line >> 40] AS export, min(time) AS own_first, max(time) AS own_last,
        count(DISTINCT time::DATE) AS days, bool_or(action = 'failure') AS fails, arg_max([file_id, line], (time, line)) AS own_row
    FROM logged WHERE NOT is_complete
    GROUP BY GROUPING SETS ((source, asset), (source, asset, export))
),
spanned AS (
    SELECT *, if(export IS NULL, max(own_last) OVER together, max(last_time) OVER together) AS ends,
        min(own_first) OVER together AS begins
    FROM members JOIN assets USING (asset)
    WINDOW together AS (PARTITION BY source, export)
),
judged AS (
    SELECT
        source, export, ends, list(asset) AS assets, max(last_time) = ends AS is_all_silent, bool_or(fails) AS fails,
        if(export IS NULL, arg_max(own_row, (own_last, own_row[2])), arg_max(last_row, (last_time, last_row[2]))) AS last_row,
        sum(days_between(if(export IS NULL, begins, first_time), least(ends, served_to))) AS heard,
        sum(days_between(ends, served_to)) AS silent,
        (heard / (heard + silent)) ^ if(export IS NULL, sum(days) - 1, sum(returns)) AS chance
    FROM spanned GROUP BY source, export, ends
    HAVING count(*) > 1 AND silent > 90 * count(*)
)
SELECT
    source, export IS NULL AS is_a_source, ends, assets, last_row[1] AS file_id, last_row[2] AS line,
    {only_calendar} AND is_all_silent AND chance < 0.005 AND {observed_to} IS NULL AS stops
FROM judged
WHERE chance < 0.05 AND fails AND ends < (SELECT max(time) FROM logged)
