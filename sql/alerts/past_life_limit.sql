-- An installed part that has passed its life limit. Where its age is unknown, the usage that was seen is enough.
-- A meter that has not been read lately is taken to have gone on.
SELECT
    asset AS subject,
    format(
        'The {{}}{{}} of {{}} has run {{}}{{:g}}, and its life limit is {{:g}}.',
        component, coalesce(' at ' || position, ''), asset, CASE WHEN excluded IS NOT NULL THEN 'at least ' WHEN unread_usage > 0 THEN 'about ' ELSE '' END, age, life_limit
    ) AS message,
    concat_ws(' ', component, position, serial) AS about
FROM (SELECT *, duration - if(excluded IS NULL, 0, entry) + unread_usage AS age FROM intervals JOIN assets USING (asset)) JOIN life_limits USING (component)
WHERE running AND age > life_limit
