-- Each plan's assets, and what to replace on them first.
SELECT plan, asset, success_before, success_after, string_agg(component, ', ' ORDER BY component) AS replace_first
FROM plan_assets LEFT JOIN plan_parts USING (plan, asset)
GROUP BY ALL
ORDER BY plan, success_after DESC, asset
