-- One row for the whole workspace, from the records as they were read. `service` is only rough: a wild meter or a
-- late asset must not spoil it, and nothing else is asked of it.
WITH logbook AS (FROM logbook_rows WHERE NOT duplicate),
files AS ({files}),
amounts AS ({amounts}),
lives AS (FROM lives_rows WHERE NOT duplicate),
usage AS (FROM {usage_rows} WHERE NOT duplicate),
recorded AS (SELECT regexp_replace(lower(component), '[ _]', '', 'g') FROM (SELECT component FROM logbook UNION SELECT component FROM lives)),
records AS (
    SELECT asset, time, {logged_meter} AS meter, NULL::DOUBLE AS amount FROM logbook
    UNION ALL SELECT asset, time, meter, amount FROM usage
    UNION ALL SELECT asset, unnest([started, ended]), NULL, NULL FROM lives
    UNION ALL SELECT asset, time, NULL, NULL FROM readings_rows
    UNION ALL SELECT asset, NULL, NULL, NULL FROM assets_rows
    UNION ALL SELECT NULL, test_date, NULL, NULL FROM tests_rows
),
runs AS (
    SELECT coalesce(sum(amount), max(meter) - min(meter) FILTER (meter > 0)) AS run FROM records GROUP BY asset
)
SELECT
    count(DISTINCT asset) AS assets, min(time)::DATE AS first, max(time)::DATE AS last,
    (SELECT count(*) FROM logbook WHERE action = 'preventive') AS renewals,
    (SELECT coalesce(sum(count), 0)::BIGINT FROM lives WHERE NOT failed) AS survivors,
    (SELECT coalesce(sum(count), 0)::BIGINT FROM tests_rows WHERE NOT duplicate) AS tests,
    (SELECT coalesce(sum(count), 0)::BIGINT FROM tests_rows WHERE NOT duplicate AND NOT result) AS failed_tests,
    (SELECT count(*) FROM logbook WHERE action = 'install') AS installs,
    (SELECT coalesce(round(sum(cost * share), 2), 0) FROM amounts WHERE step IS NULL) AS cost,
    (SELECT coalesce(sum(man_hours), 0) + coalesce(sum(downtime), 0) FROM logbook) AS hours,
    (SELECT count(DISTINCT asset) FROM assets_rows WHERE NOT duplicate AND (retired OR out_of_service IS NOT NULL)) AS retired,
    (SELECT coalesce(sum(on_hand), 0) FROM parts_rows WHERE NOT duplicate) AS stock,
    (SELECT count(*) FROM (SELECT position FROM logbook UNION SELECT position FROM readings_rows) WHERE position IS NOT NULL) AS positions,
    (SELECT count(*) FROM readings_rows WHERE NOT duplicate) AS readings,
    (
        SELECT if(count(*) = 0, NULL, count(DISTINCT key) FILTER (key IN (FROM recorded)))
        FROM (SELECT regexp_replace(lower(component), '[ _]', '', 'g') AS key FROM parts_rows)
    ) AS items,
    (SELECT count(in_service) FROM assets_rows) AS dated_assets,
    (SELECT count(*) - count(time) FROM logbook) AS undated_rows,
    coalesce(assets * if({calendar}, last - first, (SELECT median(run) FROM runs WHERE run > 0)), 0)::DOUBLE AS service
FROM records
