-- One serial that names no one part: in three stays or more, and half of all, it is on two assets at once.
WITH stays AS (
    SELECT
        component, asset, coalesce(serial_installed, serial) AS serial,
        if(fits, time, lag(time) OVER in_order) AS since, if(fits, lead(time, 1, 'infinity') OVER in_order, time) AS until
    FROM named
    WHERE time IS NOT NULL AND (action <> 'inspection' OR fits)
    WINDOW in_order AS (PARTITION BY asset, component, position ORDER BY time, fits, line)
),
ordered AS (
    SELECT
        *, arg_max(asset, until) OVER earlier <> asset AND max(until) OVER earlier > since + {grace}
            OR lead(asset) OVER by_start <> asset AND until > lead(since) OVER by_start + {grace} AS is_shared
    FROM stays WHERE serial IS NOT NULL AND since IS NOT NULL
    WINDOW
        by_start AS (PARTITION BY component, serial ORDER BY since, asset),
        earlier AS (PARTITION BY component, serial ORDER BY since, asset ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
)
SELECT component, serial FROM ordered GROUP BY ALL HAVING count_if(is_shared) >= greatest(3, count(*) / 2)
