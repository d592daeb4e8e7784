-- One row of `cells`, of the years from `since` on.
SELECT {grid}, make_timestamp(year, 12, 1, 0, 0, 0), x, y, usage
FROM (
    SELECT year(time) AS year, {x} AS x, {y} AS y, sum(amount) AS usage
    FROM launches WHERE amount > 0 AND time >= {since}
    GROUP BY ALL
)
