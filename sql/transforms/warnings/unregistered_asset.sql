-- The first row of an asset that the register lacks.
WITH unknown AS (SELECT asset FROM assets WHERE NOT registered AND EXISTS (FROM register)),
seen AS (SELECT asset, time, file_id, line FROM events UNION ALL SELECT asset, time, file_id, line FROM usage)
SELECT
    asset AS subject, arg_min(file_id, (time, line)) AS file_id, arg_min(line, (time, line)) AS line,
    format(
        'Asset "{{}}" is not in the register. Its records count, but it has no dates of service and no attributes. '
        'Check its spelling, or add it.', asset
    ) AS message
FROM unknown JOIN seen USING (asset)
GROUP BY asset
