-- One asset's record with one component, and its oldest such part. The worst assets of each component come first.
WITH failed AS (
    SELECT asset, component, sum(failures)::BIGINT AS failures, max(time) AS latest
    FROM logged_failures WHERE asset IS NOT NULL GROUP BY ALL
),
fitted AS (
    SELECT asset, component, max(duration + unread) FILTER (excluded IS NULL) AS age
    FROM intervals WHERE running AND asset IS NOT NULL GROUP BY ALL
),
remaining AS (SELECT asset, component, min(estimate) AS "left" FROM remaining_life WHERE measure = 'b10' GROUP BY ALL),
effects AS (SELECT asset, subject AS component, ratio, lower, upper FROM asset_effects)
SELECT asset, component, coalesce(failures, 0) AS failures, latest, age, "left", ratio, lower, upper
FROM failed FULL JOIN fitted USING (asset, component)
LEFT JOIN remaining USING (asset, component) LEFT JOIN effects USING (asset, component)
ORDER BY component, ratio DESC NULLS LAST, failures DESC NULLS LAST, "left", asset
