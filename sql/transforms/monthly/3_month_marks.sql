-- One month, with a mark of its usage, whatever files that came in.
SELECT month, sum(hash(*COLUMNS(*))) AS mark
FROM (
    -- Sums of floats depend on their order in their last digits.
    SELECT source, asset, month, cut, observed, bin, records, pieces.first_time, pieces.last_time,
        COLUMNS('^(step|amount|(rows|usage|sum|square)_\d+)$')::FLOAT
    FROM pieces JOIN inbox_files USING (file_id)
)
GROUP BY month
