-- A registered asset whose calendar clock cannot start.
SELECT
    asset AS subject, file_id, line,
    format(
        'Asset "{{}}" has no in_service date and no record, so the time that it has gone without a failure is not counted, '
        'and rates are too high. Give in_service, as a column or under the source''s defaults.', asset
    ) AS message
FROM service JOIN register USING (asset)
WHERE {calendar} AND origin IS NULL
