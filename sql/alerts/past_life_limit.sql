-- An installed part that has passed its life limit. Where its age is unknown, the usage that was seen is enough.
-- A meter that has not been read lately is taken to have gone on.
SELECT
    asset AS subject,
    format(
        'The {{}}{{}} of {{}} has run {{}}{{:g}}, and its life limit is {{:g}}.',
        component, coalesce(' at ' || position, ''), asset, CASE WHEN excluded IS NOT NULL THEN 'at least ' WHEN unread > 0 THEN 'about ' ELSE '' END, age, life_limit
    ) AS message,
    concat_ws(' ', component, position, serial) AS about
FROM (SELECT *, duration - if(excluded IS NULL, 0, entry) + unread AS age FROM intervals) JOIN life_limits USING (component)
WHERE running AND is_own AND age > life_limit
UNION ALL
SELECT
    asset,
    format('The {{}}{{}} of {{}} is {{:g}} {{}} past its life limit of {{:g}}.', component, coalesce(' at ' || position, ''), asset, -remaining, clock, life_limit),
    concat_ws(' ', component, position, serial)
FROM due JOIN life_limits USING (component, clock)
WHERE NOT is_own AND reason = 'life_limit' AND remaining < 0
