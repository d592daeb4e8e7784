-- A mark of all the usage and logbook records that a snapshot at the cut-off rests on, whatever files they came in.
SELECT
    (SELECT sum(mark) FROM month_marks WHERE month <= {cutoff}),
    (SELECT sum(hash(source, *COLUMNS(readings.* EXCLUDE (file_id, line)))) FROM readings JOIN inbox_files USING (file_id) WHERE time <= {cutoff}),
    (SELECT sum(hash(source, *COLUMNS(cuts.* EXCLUDE (file_id, line)))) FROM cuts JOIN inbox_files USING (file_id) WHERE coalesce(time <= {cutoff}, true)),
    (SELECT sum(hash(*COLUMNS(* EXCLUDE (file_id, line, also_in)))) FROM logbook_rows WHERE coalesce(time <= {cutoff}, true))
