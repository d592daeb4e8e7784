-- One asset, with the system that is furthest from its goal. The riskiest come first, and then those that fail most.
WITH names AS (SELECT asset FROM assets UNION SELECT asset FROM intervals WHERE asset IS NOT NULL),
worst AS (
    SELECT asset, system, mfops, lower, upper, goal FROM mfop_cycles JOIN (SELECT system, goal FROM systems) USING (system)
    WHERE policy = 'none' AND scenario = 'current' AND cycle = 1 AND asset IS NOT NULL
    QUALIFY row_number() OVER (PARTITION BY asset ORDER BY mfops - coalesce(goal, 0), system) = 1
),
failed AS (SELECT asset, sum(failures)::BIGINT AS failures, max(time) AS latest FROM logged_failures GROUP BY asset),
listed AS (SELECT asset, count(*) AS to_replace FROM next_recovery GROUP BY asset),
factors AS (
    SELECT asset, string_agg(DISTINCT factor || ' ' || level, ', ' ORDER BY factor || ' ' || level) AS levels
    FROM interval_factors JOIN intervals USING (interval_id) WHERE running GROUP BY asset
)
SELECT
    asset, system, mfops, lower, upper,
    CASE WHEN retired THEN 'retired' WHEN mfops < goal THEN 'below goal' WHEN mfops >= goal THEN 'meets goal' END AS state,
    to_replace, coalesce(failures, 0) AS failures, latest, clock, usage_per_day, first_time, last_time, levels
FROM names
LEFT JOIN assets USING (asset) LEFT JOIN worst USING (asset) LEFT JOIN failed USING (asset)
LEFT JOIN listed USING (asset) LEFT JOIN factors USING (asset)
ORDER BY mfops NULLS LAST, failures DESC NULLS LAST, asset
