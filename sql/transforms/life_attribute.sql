-- One logged life's value of a covariate or factor. A row that fits a part describes that part, and any other row the
-- part that was on. Failing its own rows: the register, its last usage, its serial, the part before it unless another
-- was fitted since, and its asset.
WITH said AS (SELECT asset, component, position, clock, fits, {logbook} AS value FROM events WHERE {logbook} IS NOT NULL),
own AS (
    SELECT interval_id, arg_max(value, (fits, clock, value)) AS own
    FROM logged_lives AS lives JOIN said
        ON lives.asset = said.asset AND lives.component = said.component AND lives.position IS NOT DISTINCT FROM said.position
    WHERE if(fits, clock = start_usage, clock > start_usage AND clock <= end_usage)
    GROUP BY interval_id
),
usages AS (
    SELECT asset, time, max({usage}) AS used FROM usage_rows WHERE {usage} IS NOT NULL AND NOT duplicate GROUP BY asset, time
),
lives AS (
    SELECT lives.*, own, used, count_if(fitted) OVER (PARTITION BY lives.asset, component, position ORDER BY number) AS part
    FROM logged_lives AS lives
    LEFT JOIN own USING (interval_id)
    ASOF LEFT JOIN usages ON lives.asset = usages.asset AND least(end_cut, '9999-01-01') >= time
)
SELECT
    interval_id,
    coalesce(
        {of_life}, own, registered, used,
        if(serial IS NULL, NULL, last_value(own IGNORE NULLS) OVER (PARTITION BY component, serial ORDER BY turn)),
        last_value(own IGNORE NULLS) OVER (PARTITION BY asset, component, position, part ORDER BY number),
        value
    ) AS value
FROM lives LEFT JOIN asset_attribute USING (asset)
