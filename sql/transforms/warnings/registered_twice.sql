-- The last row of an asset that one register file lists more than once.
SELECT
    asset AS subject, file_id, max(line) AS line,
    format(
        'Asset "{{}}" has {{}} rows in the register. Its service is taken to span them all, and the last row gives its '
        'attributes. If they are different assets, join another column to columns.asset.', asset, count(*)
    ) AS message
FROM assets_rows WHERE NOT duplicate GROUP BY asset, file_id HAVING count(*) > 1
