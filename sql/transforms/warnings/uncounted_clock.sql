-- A usage file that leaves a counter out of some rows, or of all while its source's other files have it.
WITH counted AS (
    SELECT
        source, file_id, count_if({counter} IS NULL OR {counter} < 0) AS missing, count(*) AS records,
        min(line) FILTER ({counter} IS NULL OR {counter} < 0) AS line
    FROM usage_rows JOIN files USING (file_id) WHERE {is_a_counter} AND NOT duplicate AND time <= {cutoff}
    GROUP BY ALL
)
SELECT
    source AS subject, file_id, line,
    format('It is empty or negative in {{}} of {{}} rows, which add nothing to it. Fill them in, with 0 where there was none.', missing, records) AS message
FROM counted
WHERE NOT list_contains(coalesce(getvariable('cumulative')::INTEGER[], []), file_id)
QUALIFY missing > 0 AND sum(records - missing) OVER (PARTITION BY source) > 0
