-- One installed part whose wear is drawn. Those with the least life left come first.
SELECT paths.asset, paths.component, paths.position
FROM (SELECT DISTINCT asset, component, position FROM wear_paths) AS paths
LEFT JOIN (FROM remaining_life WHERE measure = 'b10') AS remaining
    ON paths.asset = remaining.asset AND paths.component = remaining.component
    AND paths.position IS NOT DISTINCT FROM remaining.position
ORDER BY estimate NULLS LAST, 1, 2, 3
