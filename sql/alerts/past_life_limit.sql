-- An installed part that has passed its life limit. Where its age is unknown, the usage that was seen is enough.
SELECT
    asset AS subject,
    format(
        'The {{}}{{}} of {{}} has run {{}}{{:g}}, and its life limit is {{:g}}.',
        component, coalesce(' at ' || position, ''), asset, if(excluded IS NULL, '', 'at least '), age, life_limit
    ) AS message,
    concat_ws(' ', component, position, serial) AS about
FROM (SELECT *, duration - if(excluded IS NULL, 0, entry) AS age FROM intervals) JOIN life_limits USING (component)
WHERE running AND age > life_limit
