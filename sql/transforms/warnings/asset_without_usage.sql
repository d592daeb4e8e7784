-- The first logbook row of an asset that the usage log lacks.
SELECT
    asset AS subject, file_id, line,
    format(
        'Asset "{{}}" has {{}} logbook rows but none in the usage log, so only rows with a meter have a clock. '
        'Check its spelling, or add its usage.', asset, count(*) OVER (PARTITION BY asset)
    ) AS message
FROM events
WHERE NOT {calendar} AND asset NOT IN (SELECT asset FROM coverage) AND (clock IS NULL OR EXISTS (FROM coverage))
QUALIFY row_number() OVER (PARTITION BY asset ORDER BY time, line) = 1
