-- The first row of a component that has several positions, in some rows only.
SELECT
    component AS subject, arg_min(file_id, (time, line)) AS file_id, arg_min(line, (time, line)) AS line,
    format(
        if(
            unplaced,
            '{{}} rows of {{}} name none of its positions, so they end no life, and its lives are too long. Fill them in, or set position with a rule.',
            'Only {{}} rows of {{}} name a position, so each asset is taken to have one such part. Fill in the others to tell them apart.'
        ),
        count(*), component
    ) AS message
FROM placings JOIN named USING (file_id, line)
WHERE placed_at IS NULL AND action <> 'inspection'
GROUP BY component, unplaced
