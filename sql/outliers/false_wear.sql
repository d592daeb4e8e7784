-- One reading of wear that stands for "not measured": 0 or less where wear falls to a limit above that, ten times the
-- usual value there, or else a hundred times both that and the limit. Wear that rises can do so fast, and starts at 0.
WITH rows AS (SELECT file_id, line, {value} AS value FROM {rows}),
usual AS (SELECT median(value) AS usual, usual > {limit} AND {limit} > 0 AS falls FROM rows WHERE value <> 0)
SELECT file_id, line, value, format('is unlike the readings, which are about {{:.3g}}, and may stand for none.', usual) AS why
FROM rows, usual
WHERE if(falls, value <= 0 OR value > 10 * usual, abs(value) > 100 * greatest(abs(usual), abs({limit})))
