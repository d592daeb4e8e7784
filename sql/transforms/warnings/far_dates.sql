-- A logbook file whose dates are over ten years from all the usage of its own assets.
WITH used AS (SELECT asset, min(first_time) AS first_used, max(last_time) AS last_used FROM pieces GROUP BY asset)
SELECT
    min(asset) AS subject, file_id, NULL::BIGINT AS line,
    format(
        'Its dates are read as {{}} to {{}}, and those of its assets'' usage as {{}} to {{}}. Check both, and each source''s date_order.',
        min(time)::DATE, max(time)::DATE, min(first_used)::DATE, max(last_used)::DATE
    ) AS message
FROM logbook JOIN used USING (asset)
GROUP BY file_id
HAVING max(time) < min(first_used) - INTERVAL 10 YEAR OR min(time) > max(last_used) + INTERVAL 10 YEAR
