-- The first of a file's rows that give 0 for the meter, or repeat an earlier reading.
SELECT
    source AS subject, file_id, min(line) AS line,
    format(
        '{{}} rows {{}}, which is passed over. Their clocks are estimated from the readings round them. Give the true '
        'readings, or add "meters" to the source''s as_written.', count(*),
        if(verdict = 'zero', 'give 0 for the meter', 'repeat the stale meter reading of an earlier day')
    ) AS message
FROM unread_meters JOIN files USING (file_id)
GROUP BY source, file_id, verdict
