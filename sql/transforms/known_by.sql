-- A mark of all the usage and logbook records that a snapshot at the cut-off rests on, whatever files they came in.
SELECT
    (SELECT sum(hash(*COLUMNS(*))) FROM (
        -- Sums of floats depend on their order in their last digits.
        SELECT source, asset, month, cut, observed, bin, records, pieces.first_time, pieces.last_time,
            COLUMNS('^(step|amount|(rows|usage|sum|square)_\d+)$')::FLOAT
        FROM pieces JOIN inbox_files USING (file_id) WHERE pieces.last_time <= {cutoff}
    )),
    (SELECT sum(hash(source, *COLUMNS(readings.* EXCLUDE (file_id, line)))) FROM readings JOIN inbox_files USING (file_id) WHERE time <= {cutoff}),
    (SELECT sum(hash(source, *COLUMNS(cuts.* EXCLUDE (file_id, line)))) FROM cuts JOIN inbox_files USING (file_id) WHERE coalesce(time <= {cutoff}, true)),
    (SELECT sum(hash(*COLUMNS(* EXCLUDE (file_id, line)))) FROM logbook_rows WHERE coalesce(time <= {cutoff}, true))
