-- One asset's system that has parts to replace at its next recovery period, or that misses its goal. The worst come first.
SELECT
    asset, system, string_agg(component, ', ' ORDER BY gain DESC, component) AS parts, outlook.hours, mfops_before, mfops_after,
    CASE WHEN goal_met THEN 'met' WHEN NOT goal_met THEN 'missed' END AS goal
FROM asset_outlook AS outlook LEFT JOIN next_recovery USING (system, asset)
WHERE component IS NOT NULL OR NOT goal_met
GROUP BY asset, system, outlook.hours, mfops_before, mfops_after, goal_met
ORDER BY mfops_before, asset, system
