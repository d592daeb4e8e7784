-- One logged life that has usage, with its totals: those at its end less those at its start, and those of the
-- serial's earlier stays.
WITH ends AS (
    SELECT interval_id, asset, end_cut AS cut, 1 AS sign FROM logged_lives
    UNION ALL
    SELECT interval_id, asset, start_cut, -1 FROM logged_lives
),
-- An inequality join passes over infinite times.
bounded AS (SELECT * REPLACE (least(greatest(cut, '1000-01-01'), '9999-01-01') AS cut) FROM ends),
own AS (
    SELECT
        interval_id,
        any_value(last_bin) FILTER (sign = 1) AS last_bin,
        bool_or(last_bin_contested) FILTER (sign = 1) AS last_bin_contested,
        sum(sign * COLUMNS('^(m_.*)')) AS '\1'
    FROM bounded ASOF JOIN running ON bounded.asset = running.asset AND cut >= time
    GROUP BY interval_id
)
SELECT interval_id, last_bin, last_bin_contested, sum(COLUMNS('^(m_.*)')) OVER (PARTITION BY history ORDER BY turn) AS '\1'
FROM logged_lives LEFT JOIN own USING (interval_id)
QUALIFY count(own.interval_id) OVER (PARTITION BY history ORDER BY turn) > 0
