-- One export that another overrules, with little to show which is the later; or whose orders may be another's.
-- A later list of changed orders reaches no further than the full export, but nearly all of its rows differ.
SELECT
    own.file_id, 'unclear_versions' AS kind, min(line) AS line,
    format(
        '{{}} is taken to have the later version of {{}} of its rows, and corrects them. If this file is the later one, '
        'put the date of each export in its name, as in "export 2025-01-31.csv".', other.path, count_if(corrected)
    ) AS message
FROM versions JOIN exports AS own USING (file_id) JOIN exports AS other ON other.file_id = also_in
WHERE corrected AND own.path <> other.path AND NOT (own.is_dated AND other.is_dated)
GROUP BY own.file_id, other.path, own.size, own.made, other.made
HAVING count(*) * 2 > own.size OR own.made = other.made
UNION ALL
SELECT
    file_id, 'unclear_versions', min(line),
    format(
        '{{}} of its orders have the number and the asset of one in {{}}, but another date. The two files seem to number '
        'their orders afresh, so both count. If one corrects the other, skip the older row with a rule.', count(*), other.path
    )
FROM versions JOIN (SELECT file_id AS also_in, path FROM exports) AS other USING (also_in)
WHERE NOT duplicate
GROUP BY file_id, other.path
