-- A row that counts in another export.
SELECT own.file_id, line, format('It repeats a row of {{}}, and counts only there.', if(own.file_id = also_in, 'another sheet', path)) AS reason
FROM (
    SELECT file_id, line, also_in FROM usage_rows WHERE duplicate
    UNION ALL SELECT file_id, line, also_in FROM tests_rows WHERE duplicate
    UNION ALL SELECT file_id, line, also_in FROM readings_rows WHERE duplicate
    UNION ALL SELECT file_id, line, also_in FROM lives_rows WHERE duplicate AND corrected IS NOT true
    UNION ALL SELECT file_id, line, also_in FROM logbook_rows WHERE duplicate AND corrected IS NOT true
    UNION ALL SELECT file_id, line, also_in FROM assets_rows WHERE duplicate AND corrected IS NOT true
) AS own
JOIN files ON files.file_id = also_in
