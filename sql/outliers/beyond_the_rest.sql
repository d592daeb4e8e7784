-- One of the few largest values of its group, with a `leap` between them and at least ten others.
-- Where a value `opens` its asset's log, it may be all the usage that was brought forward.
WITH rows AS NOT MATERIALIZED (SELECT file_id, line, asset, {time} AS time, {group} AS kind, {value} AS value FROM {rows}),
largest AS (SELECT kind, count(*) AS size, max(abs(value), 50) AS sizes FROM rows WHERE value <> 0 GROUP BY kind),
leaps AS (
    SELECT kind, min(sizes[rank + 1]) AS usual FROM largest, range(1, 50) AS ranks(rank)
    WHERE sizes[rank] >= {leap} * sizes[rank + 1] AND rank <= greatest(3, size / 100) AND size - rank >= 10
    GROUP BY kind
),
beyond AS MATERIALIZED (FROM rows JOIN leaps USING (kind) WHERE abs(value) > usual),
openings AS (SELECT asset, min(time) AS first_time FROM rows SEMI JOIN beyond USING (asset) WHERE {opens} GROUP BY asset)
SELECT file_id, line, value, format('is {{:,.0f}} times the largest of the usual values, {{:g}}.', abs(value) / usual, usual::DOUBLE) AS why
FROM beyond LEFT JOIN openings USING (asset)
WHERE first_time IS NULL OR time > first_time
