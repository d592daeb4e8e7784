-- One dated meter value, of either log, that may be judged.
SELECT * EXCLUDE (as_written)
FROM (
    SELECT file_id, line, asset, time, meter, false AS logged, as_written FROM usage JOIN files USING (file_id)
    UNION ALL BY NAME
    SELECT file_id, line, asset, time, meter, true AS logged, as_written, component, position, action FROM jobs
)
WHERE meter IS NOT NULL AND time IS NOT NULL AND NOT list_contains(as_written, 'meters') AND NOT {calendar}
