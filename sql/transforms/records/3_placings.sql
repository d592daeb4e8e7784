-- One line whose position is in doubt, since a blank beside named ones would make a part of its own.
--
-- If the component has one named position, a blank is that one (`filled`); unless the two are about as common, as those
-- of a pair would be, and then it is `kept`. If it has several, a blank is `unplaced`; unless most rows are blank, and
-- then the few names are what is out of place (`unnamed`). But an asset that has two parts fitted or named on one day,
-- in a blank position and in a named one, does have both.
WITH lines AS (FROM named WHERE NOT list_contains(as_written, 'positions')),
both_at_once AS (
    SELECT DISTINCT asset, component FROM lines WHERE action = 'install' OR serial IS NOT NULL
    GROUP BY asset, component, action, coalesce(time::DATE::TEXT, meter::TEXT)
    HAVING count(position) BETWEEN 1 AND count(*) - 1 AND (action = 'install' OR count(DISTINCT serial) > 1)
),
mixed AS (
    SELECT *, count(position) OVER (PARTITION BY asset, component) BETWEEN 1 AND count(*) OVER (PARTITION BY asset, component) - 1 AS is_mixed
    FROM lines ANTI JOIN both_at_once USING (asset, component)
),
components AS (
    SELECT
        component, min(position) AS name, min(position) = max(position) AS has_one,
        coalesce(avg((position IS NULL)::INTEGER) FILTER (is_mixed AND action <> 'inspection'), 0) AS blank_share,
        CASE
            WHEN has_one THEN if(blank_share BETWEEN 0.4 AND 0.6, 'kept', 'filled')
            ELSE if(blank_share > 0.5, 'unnamed', 'unplaced')
        END AS ruling
    FROM mixed GROUP BY component HAVING bool_or(is_mixed)
)
SELECT file_id, line, ruling AS verdict, if(ruling = 'filled', name, NULL) AS placed_at
FROM mixed JOIN components USING (component)
WHERE (is_mixed OR has_one) AND (position IS NULL) = (ruling <> 'unnamed')
