-- One export (a file, or a sheet of one) with what its label columns say. A column is a label if every export of the
-- source has one value in it, and two exports of three rows or more differ in that.
WITH exports AS (SELECT file_id, line >> 40 AS part, count(*) AS size FROM {table} WHERE {scope} GROUP BY ALL),
labelled AS (FROM file_labels JOIN exports USING (file_id, part)),
headers AS (
    SELECT header FROM labelled GROUP BY header
    HAVING count(*) = (SELECT count(*) FROM exports) AND count(DISTINCT label) FILTER (size >= 3 AND label <> '') > 1
)
SELECT file_id, part, list(label ORDER BY header) AS label FROM labelled SEMI JOIN headers USING (header) GROUP BY ALL
