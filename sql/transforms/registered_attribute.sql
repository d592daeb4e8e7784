-- One logged life's value of a covariate or factor that neither log has a value for.
SELECT interval_id, coalesce({of_life}, value) AS value FROM logged_lives LEFT JOIN asset_attribute USING (asset)
