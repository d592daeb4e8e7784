-- The last record of a source or an export that fell silent while others go on.
SELECT
    source AS subject, file_id, line,
    format(
        'The records of {{}} assets in {{}}, such as "{{}}", end on {{}}, while others go on. {{}} Add the later export, or the '
        'dates on which they were retired. If nothing has happened since, add "early_end" to sources.{{}}.as_written.',
        len(assets), if(is_a_source, 'source ' || source, path), list_min(assets), ends::DATE,
        if(stops, 'Their time after that is not counted.', 'Their parts are taken to have lasted since.'), source
    ) AS message
FROM quiet_exports JOIN (SELECT file_id, path FROM files) USING (file_id)
QUALIFY row_number() OVER (PARTITION BY file_id, line ORDER BY stops DESC, is_a_source DESC, len(assets) DESC, source) = 1
