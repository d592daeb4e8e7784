-- One asset known at the cut-off, with the dates of its service. On the calendar, its clock is 0 at `origin` and stops
-- at `ends`. A retirement that is over ten of the logbook's usual gaps past the last record has not happened yet.
WITH logbooks AS (
    SELECT max(time) AS last_time, (max(time) - min(time)) / greatest(count(DISTINCT time::DATE) - 1, 1) AS usual_gap
    FROM logbook_rows WHERE NOT duplicate
),
horizons AS (
    SELECT
        coalesce({observed_to}, if({calendar}, last_time, greatest(last_time, last_usage))) AS latest,
        if(latest IS NULL, NULL, least(latest, {cutoff})) AS records_end,
        least(latest + 10 * coalesce(usual_gap, INTERVAL 0 DAY), {cutoff}) AS horizon
    FROM logbooks, (SELECT max(last_time) AS last_usage FROM coverage)
),
recorded AS (
    SELECT asset, min(time) AS first_time
    FROM (SELECT asset, time FROM cuts WHERE coalesce(time <= {cutoff}, true) UNION ALL SELECT asset, first_time FROM coverage)
    GROUP BY asset
)
SELECT
    asset, register.asset IS NOT NULL AS registered, in_service, out_of_service,
    coalesce(out_of_service <= horizon, false) AS retired,
    coalesce(in_service, first_time) AS origin,
    if(retired, out_of_service, records_end) AS ends
FROM recorded FULL JOIN register USING (asset), horizons
WHERE recorded.asset IS NOT NULL OR coalesce(in_service <= coalesce(records_end, {cutoff}), true)
