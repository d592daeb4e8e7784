-- One month, with a mark of all that its sums rest on: the settings, its files, and what other records make of their rows.
WITH inputs AS (
    SELECT
        unnest(generate_series(date_trunc('month', first_time), last_time, INTERVAL 1 MONTH)) AS time,
        hash(file_id, sha256, layout, n_rows, dropped, list_contains(getvariable('cumulative')::INTEGER[], file_id) IS TRUE) AS mark
    FROM inbox_files WHERE status = 'loaded' AND list_contains({usage_sources}, source)
    UNION ALL SELECT time, hash(file_id, line) FROM usage_rows WHERE duplicate
    UNION ALL SELECT time, hash(line, file_id, 0) FROM usage_rows SEMI JOIN held_values USING (file_id, line)
    UNION ALL SELECT time, hash(file_id, line, step, opening) FROM readings
    UNION ALL SELECT DISTINCT cut, hash(asset, cut) FROM cuts WHERE isfinite(cut)
)
SELECT date_trunc('month', time)::TIMESTAMP AS month, {settings} || sum(mark) AS mark FROM inputs GROUP BY 1
