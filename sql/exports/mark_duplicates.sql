-- Marks each of the `matches` as a duplicate, if the two rows are one record.
--
-- Rows that could be equal by chance, such as two of 8 hours on one day, are `in_doubt`. They are one record only if
-- their exports overlap: where both cover an asset within a `period`, most rows of one are in the other. Rows with no
-- `place` in time must also vary, or be the whole of one export, or be a run of lines in both. Two versions of
-- one file always overlap.
UPDATE {table} SET duplicate = is_one_record, also_in = other_file {link}
FROM (
    WITH matches AS MATERIALIZED ({matches}),
    rows AS MATERIALIZED (
        SELECT
            file_id, line, (file_id::BIGINT << 23) + (line >> 40) AS export, {owner} AS owner, {period} AS period,
            {place} AS place, {in_doubt} AS in_doubt,
            digest, other_file, other_line, (other_file::BIGINT << 23) + (other_line >> 40) AS other
        FROM (FROM {table} WHERE {scope} AND NOT duplicate) LEFT JOIN matches USING (file_id, line)
        WHERE file_id IN (SELECT file_id FROM matches UNION SELECT other_file FROM matches)
    ),
    pairs AS (
        SELECT
            export, other, period, count(DISTINCT digest) * 2 >= count(*) AS varies,
            count(DISTINCT digest) >= 3 AND min(line - other_line) = max(line - other_line)
                AND max(line) - min(line) + 1 = count(*) AS is_a_run
        FROM rows WHERE other IS NOT NULL AND in_doubt GROUP BY ALL
    ),
    spans AS (
        SELECT export AS other, owner, period, min(place) AS first, max(place) AS last FROM rows
        WHERE export IN (SELECT export FROM pairs UNION SELECT other FROM pairs) GROUP BY ALL
    ),
    covered AS (
        SELECT both_ways.export, both_ways.other, period, count(*) AS size, count(other_file) AS matched
        FROM (SELECT export, other, period FROM pairs UNION SELECT other, export, period FROM pairs) AS both_ways
        JOIN spans USING (other, period) JOIN (SELECT * EXCLUDE (other) FROM rows) USING (export, owner, period)
        WHERE place BETWEEN first AND last
        GROUP BY ALL
    ),
    verdicts AS (
        SELECT
            pairs.export, pairs.other, pairs.period,
            own.matched >= least(own.size, theirs.size)
                OR (own.matched * 2 > least(own.size, theirs.size) AND ({is_dated} OR varies))
                OR (is_a_run AND NOT {is_dated}) OR own_file.path = other_file.path AND own_file.file_id <> other_file.file_id AS overlap
        FROM pairs JOIN covered AS own USING (export, other, period)
        JOIN covered AS theirs ON (theirs.export, theirs.other, theirs.period) = (pairs.other, pairs.export, pairs.period)
        JOIN inbox_files AS own_file ON own_file.file_id = pairs.export >> 23
        JOIN inbox_files AS other_file ON other_file.file_id = pairs.other >> 23
    )
    SELECT file_id AS repeated_file, line AS repeated_line, other_file, other_line, NOT in_doubt OR coalesce(overlap, true) AS is_one_record
    FROM rows LEFT JOIN verdicts USING (export, other, period)
    WHERE other IS NOT NULL
)
WHERE file_id = repeated_file AND line = repeated_line
