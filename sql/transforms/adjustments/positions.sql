-- A line whose position is not taken as written.
SELECT
    file_id, line,
    CASE verdict
        WHEN 'unplaced' THEN 'It names none of its component''s positions, so it ends no life.'
        WHEN 'unnamed' THEN 'Most rows of its component name no position, so its own is not used.'
        ELSE format('Its position is blank, and is taken to be "{{}}", the only one that its component has.', placed_at)
    END AS reason
FROM placings WHERE verdict <> 'kept'
