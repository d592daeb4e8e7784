-- One asset's own value of a covariate or factor: from the register, else its latest usage, else its logbook rows.
-- The logbook counts only if the column describes assets and not parts: nine in ten with several rows have one value.
WITH registered AS (
    SELECT asset, arg_max({assets}, (path, line)) AS value
    FROM assets_rows JOIN (SELECT file_id, path FROM inbox_files) USING (file_id)
    WHERE NOT duplicate GROUP BY asset
),
used AS (
    SELECT asset, arg_max({usage}, (time, {usage})) AS value
    FROM usage_rows WHERE {usage} IS NOT NULL AND NOT duplicate AND time <= {cutoff} GROUP BY asset
),
logged AS (
    SELECT asset, arg_max({logbook}, (time, clock, {logbook})) AS value, count(*) AS uses, count(DISTINCT {logbook}) AS kinds
    FROM events WHERE {logbook} IS NOT NULL GROUP BY asset
    QUALIFY avg((kinds = 1)::INTEGER) FILTER (uses > 1) OVER () >= 0.9
)
SELECT asset, registered.value AS registered, coalesce(registered.value, used.value, logged.value) AS value
FROM (SELECT asset FROM assets UNION SELECT asset FROM lives_rows WHERE asset IS NOT NULL)
LEFT JOIN registered USING (asset) LEFT JOIN used USING (asset) LEFT JOIN logged USING (asset)
