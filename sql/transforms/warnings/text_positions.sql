-- A part whose texts name several positions in a fifth of its jobs or more, but in too few for each to be followed.
SELECT
    component AS subject, arg_min(file_id, (file_id, line)) FILTER (text_position IS NOT NULL) AS file_id,
    arg_min(line, (file_id, line)) FILTER (text_position IS NOT NULL) AS line,
    format(
        'The texts of {{}} name several positions, such as {{}} and {{}}, but too few of its {{:,}} jobs say just which. So a life '
        'is the time between jobs on any of them. That forecasts the jobs, but is not the life of one. Set position with rules.',
        component, min(text_position), max(text_position), count(*)
    ) AS message
FROM logbook_rows
WHERE named_by IS NOT NULL AND NOT duplicate AND action <> 'inspection'
GROUP BY component
HAVING count(position) = 0 AND count(DISTINCT text_position) > 1 AND 5 * count(text_position) >= count(*)
