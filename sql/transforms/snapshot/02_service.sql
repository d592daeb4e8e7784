-- One asset known at the cut-off, with the dates of its service. On the calendar, its clock is 0 at `origin` and stops
-- at `ends`. A retirement has not happened if it is only planned, or is past the horizon. Nothing is observed after the
-- records end, unless the whole fleet was run to its retirement.
WITH recorded AS (
    SELECT asset, min(time) AS first_time
    FROM (SELECT asset, time FROM cuts WHERE coalesce(time <= {cutoff}, true) UNION ALL SELECT asset, first_time FROM coverage)
    GROUP BY asset
),
stopped AS (SELECT asset, max(ends) AS stopped FROM (SELECT unnest(assets) AS asset, ends FROM quiet_exports WHERE stops) GROUP BY asset),
known AS (
    SELECT *, register.asset IS NOT NULL AS registered, coalesce(out_of_service <= horizon AND NOT planned, false) AS retired
    FROM recorded FULL JOIN register USING (asset) LEFT JOIN stopped USING (asset), horizons
    WHERE recorded.asset IS NOT NULL OR coalesce(in_service <= coalesce(records_end, {cutoff}), true)
)
SELECT
    asset, registered, in_service, out_of_service, retired, price,
    coalesce(in_service, first_time) AS origin,
    least(if(retired, out_of_service, NULL), if(bool_and(retired) OVER (), NULL, records_end), stopped) AS ends
FROM known
