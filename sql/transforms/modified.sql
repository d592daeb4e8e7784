-- One asset that a modification's settings choose, with the day on which it had it, or NULL.
SELECT asset, min({day})::TIMESTAMP AS day
FROM (SELECT unnest(?::TEXT[]) AS asset) LEFT JOIN (FROM assets_rows WHERE NOT duplicate) USING (asset)
WHERE {chosen}
GROUP BY asset
