-- The first row of a month or file in which a stress column's mean is half as much again, or a third less, than before.
WITH sums AS (
    UNPIVOT (SELECT month, file_id, min(first_time) AS first_time, 0.0::DOUBLE AS unused_0 {stress_resums} FROM pieces GROUP BY ALL)
    ON COLUMNS('_\d+$') INTO NAME measure VALUE total
),
levels AS (
    SELECT
        month, file_id, first_time, split_part(measure, '_', 2)::INTEGER AS stress,
        sum(total) FILTER (measure LIKE 'rows%') AS n,
        sum(total) FILTER (measure LIKE 'sum%') / nullif(sum(total) FILTER (measure LIKE 'usage%'), 0) AS mean,
        sum(total) FILTER (measure LIKE 'square%') / nullif(sum(total) FILTER (measure LIKE 'usage%'), 0) - mean * mean
            AS variance
    FROM sums GROUP BY month, file_id, first_time, stress HAVING n >= 3
),
jumps AS (
    SELECT
        *, lag(mean) OVER in_order AS before, lag(n) OVER in_order AS n_before,
        (n * variance + lag(n * variance) OVER in_order) / (n + n_before - 2) * (1 / n + 1 / n_before) AS noise
    FROM levels
    WINDOW in_order AS (PARTITION BY stress ORDER BY first_time, mean)
    QUALIFY mean * before > 0 AND abs(ln(abs(mean) + 1e-300) - ln(abs(before) + 1e-300)) > ln(1.5)
        AND (mean - before) ^ 2 > 25 * noise
)
SELECT
    {stress_labels}[stress + 1] AS subject, jumps.file_id, min(line) AS line,
    format(
        'The mean of {{}} goes from {{:.4g}} to {{:.4g}} at {{}}. If its unit changed, convert it: bins and fits mix the two.',
        subject, before, mean, first_time::DATE
    ) AS message
FROM jumps JOIN usage ON usage.file_id = jumps.file_id AND time = first_time
GROUP BY stress, jumps.file_id, before, mean, first_time
