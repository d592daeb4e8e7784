-- One signal of one part of an asset at one time, up to the cut-off. This is the only pass over all the readings.
-- Where there are very many, a day's are averaged, unless the asset has a logbook record on that day.
WITH worked AS (SELECT DISTINCT asset, time::DATE AS day, true AS is_worked FROM events),
grouped AS (
    SELECT
        asset, component, position, serial, point, signal, max(time) AS last_time, max(meter) AS last_meter, count(*) AS records,
        [struct_pack(key := NULL::TEXT, mean := avg(value), size := count(value)) {reading_sums}] AS sums
    FROM (SELECT *, time::DATE AS day FROM readings_rows) LEFT JOIN worked USING (asset, day)
    WHERE NOT duplicate AND coalesce(time <= {cutoff}, NOT {is_past})
    GROUP BY asset, component, position, serial, point, signal, day, if({are_many} AND is_worked IS NULL, NULL, time), if(time IS NULL, meter, NULL)
),
named AS (
    SELECT
        * EXCLUDE (signal, key), key IS NULL AND signal IS NOT NULL AS may_be_an_event,
        coalesce(key, name_key(signal), 'value') AS signal
    FROM (SELECT * EXCLUDE (sums), unnest(sums, recursive := true) FROM grouped)
)
SELECT asset, component, position, serial, point, signal, last_time AS time, last_meter AS meter, mean AS value, if(size > 0, size, records) AS count
FROM named
WHERE list_contains({reading_keys}, signal)
-- A signal that ever has a value is a measure, and a row of it with none says nothing.
QUALIFY size > 0 OR may_be_an_event AND max(size) OVER (PARTITION BY signal) = 0
