-- One asset with usage by the cut-off: its clock, and the dates that the sources which log it cover.
WITH known AS (SELECT * FROM pieces JOIN (SELECT file_id, source FROM inbox_files) USING (file_id) WHERE last_time <= {cutoff}),
sources AS (SELECT source, min(first_time) AS covered_from, max(last_time) AS covered_to FROM known GROUP BY source),
logged AS (SELECT asset, source, min(first_time) AS first_time, max(last_time) AS last_time FROM known GROUP BY ALL),
covered AS (
    SELECT
        asset, min(first_time) AS first_time, max(last_time) AS last_time,
        min(covered_from) AS covered_from, max(covered_to) AS covered_to
    FROM logged JOIN sources USING (source)
    GROUP BY asset
)
SELECT covered.*, round(m_clock, 6) AS clock, opening.meter AS first_reading
FROM covered
JOIN running ON running.asset = covered.asset AND running.time = covered.last_time
LEFT JOIN (FROM readings WHERE opening) AS opening ON opening.asset = covered.asset
