-- A row that a later export corrects or cancels.
SELECT own.file_id, line, format('{{}} has a later version of its {{}}, which takes its place.', path, what) AS reason
FROM (
    SELECT file_id, line, also_in, 'order' AS what FROM logbook_rows WHERE corrected
    UNION ALL SELECT file_id, line, also_in, 'asset' FROM assets_rows WHERE corrected
    UNION ALL SELECT file_id, line, also_in, 'unit' FROM lives_rows WHERE corrected
) AS own
JOIN files ON files.file_id = also_in
