-- One registered asset that is yet to enter service. A past snapshot has none, since they may have been added later.
SELECT asset, in_service, out_of_service FROM register ANTI JOIN assets USING (asset)
WHERE in_service IS NOT NULL AND NOT {past}
ORDER BY asset
