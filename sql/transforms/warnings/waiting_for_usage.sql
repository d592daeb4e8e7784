-- A logbook row that is later than all usage.
SELECT
    asset AS subject, file_id, line,
    format(
        'The {{}} of {{}} on {{}} is later than the usage log, so it waits, and forecasts do not see it. Add newer usage.',
        action, component, time::DATE
    ) AS message
FROM events WHERE waiting AND {ages_by_it}
