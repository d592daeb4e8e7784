-- One row of a lives file, numbered by its values so that the order of rows and files plays no part.
SELECT
    left(md5(to_json([name, (row_number() OVER (PARTITION BY name ORDER BY {values}))::TEXT])), 16) AS interval_id,
    name AS component, duration, failed, repairs, count, false AS running, coalesce(entry, 0) AS entry,
    if(failed AND after < duration, after, NULL) AS after
    {extras}
FROM lives_rows JOIN spellings ON field = 'component' AND spelling = component
WHERE NOT duplicate AND count > 0
