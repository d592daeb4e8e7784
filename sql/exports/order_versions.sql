-- One line of an order that a later export has a version of, be that one skipped. `exports` ranks them by age.
--
-- The same number, asset and day are the same order, unless they say other things and the exports number `apart`. Where
-- the day or the asset differs, the number alone says little: sites and years may each count from 1, and a standing
-- order never closes. So the two exports must share one numbering.
WITH lines AS (
    SELECT *, time::DATE AS day, coalesce(day::TEXT, meter::TEXT) AS moment
    FROM (
        SELECT file_id, line, record_id AS number, asset, time, meter, hash(component, position, action, meter) AS says
        FROM logbook_rows
        UNION ALL BY NAME SELECT file_id, line, identity AS number, asset, time FROM skipped_records
    )
    JOIN exports USING (file_id)
    WHERE number IS NOT NULL AND NOT ({placeholders} AND is_placeholder(number))
),
held AS (
    SELECT
        *, arg_max(file_id, rank) OVER (PARTITION BY number, asset, moment) AS latest,
        rank = max(rank) OVER (PARTITION BY number, asset, moment, says) AS says_it_last
    FROM lines
),
orders AS (
    SELECT
        file_id, rank, number, list(DISTINCT asset) FILTER (asset IS NOT NULL) AS assets, min(moment) AS moment, min(day) AS day,
        coalesce(max(day) - min(day) > 31, false) AS is_standing, bool_or(latest = file_id) AS is_left
    FROM held GROUP BY file_id, rank, number
),
files AS (
    SELECT file_id, count(DISTINCT number) AS size, min(day) AS first_day, max(day) AS last_day, list(DISTINCT asset) AS assets
    FROM lines GROUP BY file_id
),
links AS (
    SELECT old.file_id AS older, new.file_id AS newer, number, coalesce(list_has_any(old.assets, new.assets), true) AS same_asset
    FROM orders AS old JOIN orders AS new USING (number)
    WHERE old.is_left AND old.rank < new.rank AND NOT old.is_standing AND NOT new.is_standing
        AND (same_asset OR abs(new.day - old.day) <= 31)
    QUALIFY row_number() OVER (PARTITION BY older, number ORDER BY same_asset DESC, new.rank DESC) = 1
),
pairs AS (SELECT DISTINCT older, newer FROM links),
renumbered AS (
    SELECT older, newer, count(DISTINCT old.number) AS renumbered
    FROM pairs JOIN lines AS old ON old.file_id = older
    JOIN lines AS new ON new.file_id = newer AND new.asset = old.asset AND new.moment = old.moment AND new.says = old.says
    WHERE old.number <> new.number
    GROUP BY ALL
),
compared AS (
    SELECT
        older, newer, count(*) AS shared,
        count_if(list_has_any(old.assets, new.assets) AND old.moment = new.moment) AS unchanged,
        count_if(
            coalesce(list_has_any(old.assets, new.assets), true)
            OR (old.moment = new.moment AND list_has_any(old_file.assets, new.assets))
        ) AS agreeing,
        -- One export has most of the other's numbers, on orders from after all of the other's.
        coalesce(
            count(*) * 2 > min(least(old_file.size, new_file.size)) AND (count(*) > 1 OR min(abs(new.day - old.day)) > 31)
            AND (median(new.day) > min(old_file.last_day) OR median(old.day) > min(new_file.last_day)),
            false
        ) AS starts_again
    FROM pairs JOIN orders AS old ON old.file_id = older JOIN orders AS new ON new.file_id = newer AND new.number = old.number
    JOIN files AS old_file ON old_file.file_id = older JOIN files AS new_file ON new_file.file_id = newer
    GROUP BY older, newer
),
apart AS (
    SELECT old.file_id, new.file_id AS latest
    FROM (SELECT DISTINCT file_id, latest FROM held WHERE latest <> file_id AND says_it_last) AS both_ones
    JOIN orders AS old USING (file_id) JOIN orders AS new ON new.file_id = latest AND new.number = old.number
    GROUP BY ALL HAVING count(*) >= 3 AND count_if(old.moment = new.moment) * 3 <= count(*)
        AND count_if(NOT list_has_any(old.assets, new.assets)) * 2 > count(*)
),
judged AS (
    SELECT
        older AS file_id, newer, number, same_asset, shared, first_day, last_day,
        coalesce(unchanged, 0) * 2 > shared
            OR (agreeing * 2 > shared AND NOT starts_again AND coalesce(renumbered, 0) * 3 <= shared) AS one_numbering
    FROM links JOIN compared USING (older, newer) LEFT JOIN renumbered USING (older, newer) JOIN files ON files.file_id = newer
)
SELECT file_id, line, latest AS also_in, true AS duplicate, says_it_last AS corrected FROM held
WHERE latest <> file_id AND NOT (says_it_last AND EXISTS (FROM apart WHERE apart.file_id = held.file_id AND apart.latest = held.latest))
UNION ALL
SELECT file_id, line, newer, one_numbering, one_numbering
FROM (SELECT *, bool_or(latest <> file_id) OVER (PARTITION BY file_id, number) AS goes_on FROM held) JOIN judged USING (file_id, number)
-- An export of a later period may have only the later lines of an order.
WHERE latest = file_id AND (NOT goes_on OR coalesce(day BETWEEN first_day AND last_day, true))
    AND (one_numbering OR (same_asset AND shared <= 3))
