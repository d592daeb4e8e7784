-- The first row of an asset whose name differs from another's only by case, spaces or leading zeros.
WITH keyed AS (
    SELECT asset, regexp_replace(replace(lower(asset), ' ', ''), '(^|\D)0+(\d)', '\1\2', 'g') AS key FROM assets
),
alike AS (
    SELECT one.asset, min(other.asset) AS other
    FROM keyed AS one JOIN keyed AS other ON one.key = other.key AND one.asset <> other.asset
    GROUP BY one.asset
),
seen AS (
    SELECT asset, time, file_id, line FROM events
    UNION ALL SELECT asset, time, file_id, line FROM usage
    UNION ALL SELECT asset, NULL, file_id, line FROM register
)
SELECT
    asset AS subject, arg_min(file_id, (time, line)) AS file_id, arg_min(line, (time, line)) AS line,
    format(
        'Assets "{{}}" and "{{}}" differ only by case, spaces or leading zeros, and are kept apart. '
        'If they are one, list the spellings under the source''s values.asset.', asset, other
    ) AS message
FROM alike JOIN seen USING (asset)
GROUP BY asset, other
