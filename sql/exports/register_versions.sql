-- One row of an asset that a later register lists too, be that row skipped. One with fewer columns only adds to it.
WITH rows AS (
    FROM (
        SELECT file_id, line, asset, hash(in_service, out_of_service, retired) AS says FROM assets_rows
        UNION ALL BY NAME SELECT file_id, line, identity AS asset FROM skipped_records
    )
    JOIN exports USING (file_id)
),
latest AS (
    SELECT asset, columns, max(rank) AS rank, arg_max(file_id, (rank, line)) AS file_id, last(says ORDER BY rank, line) AS says
    FROM rows GROUP BY asset, columns
)
SELECT rows.file_id, line, latest.file_id AS also_in, true AS duplicate, latest.says IS DISTINCT FROM rows.says AS corrected
FROM rows JOIN latest USING (asset)
WHERE rows.rank < latest.rank AND (list_has_all(latest.columns, rows.columns) OR latest.says IS NULL)
QUALIFY row_number() OVER (PARTITION BY rows.file_id, line ORDER BY latest.rank DESC) = 1
