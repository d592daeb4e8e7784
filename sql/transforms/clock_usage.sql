-- One usage row that says anything of one clock, with that clock's amount or meter. A column of the clock's name is
-- `beside_meter` where the row's own count is a meter, which suggests that it is one too.
SELECT
    * REPLACE (coalesce({column}, amount) AS amount, if({column} IS NULL, meter, NULL) AS meter),
    {column} IS NOT NULL AND meter IS NOT NULL AS beside_meter
FROM usage_rows
WHERE if(file_id IN (SELECT file_id FROM usage_rows WHERE {column} IS NOT NULL), {column} >= 0, {counts})
