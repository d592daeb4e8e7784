-- A row that fits a serial which is still fitted elsewhere.
SELECT
    events.serial AS subject, file_id, line,
    format(
        'The {{}} "{{}}" is fitted to {{}} on {{}} while it is still on {{}}, so it is taken for a new part. '
        'Add its removal, or correct the serial.', events.component, events.serial, events.asset, time::DATE, min(spells.asset)
    ) AS message
FROM (SELECT * REPLACE (if(swaps, serial_installed, serial) AS serial) FROM events WHERE fits) AS events
JOIN spells ON spells.component = events.component AND spells.serial = events.serial
WHERE fitted AND spells.asset <> events.asset AND start_time < time AND (running OR end_time > time + {grace})
GROUP BY events.serial, file_id, line, events.component, events.asset, time
