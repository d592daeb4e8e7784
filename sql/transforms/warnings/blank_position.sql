-- The first row of a component that has a position in some rows only.
SELECT
    component AS subject, arg_min(file_id, (time, line)) AS file_id, arg_min(line, (time, line)) AS line,
    format(
        CASE verdict
            WHEN 'unplaced' THEN '{{}} rows of {{}} name none of its positions, so they end no life, and its lives are too long. Fill them in, or set position with a rule.'
            WHEN 'unnamed' THEN 'Only {{}} rows of {{}} name a position, so each asset is taken to have one such part. Fill in the others to tell them apart.'
            WHEN 'filled' THEN '{{}} rows of {{}} have a blank position, and are given the only one that is named. Set the source''s defaults.position to that name, or to another if they are of another part.'
            ELSE '{{}} rows of {{}} have a blank position, and about as many name one, so they are taken for two parts. Set the source''s defaults.position to that name if they are one, or else to another.'
        END,
        count(*), component
    ) AS message
FROM placings JOIN named USING (file_id, line)
WHERE action <> 'inspection'
GROUP BY component, verdict
