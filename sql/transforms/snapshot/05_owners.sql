-- One asset that a component's `fitted_to` chooses.
WITH described AS (FROM (SELECT asset FROM assets) LEFT JOIN (FROM assets_rows WHERE NOT duplicate) USING (asset))
SELECT DISTINCT asset, unnest(list_filter({owned_parts}, lambda name: name IS NOT NULL)) AS component FROM described
