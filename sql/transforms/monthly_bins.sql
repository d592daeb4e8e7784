-- One asset's usage in one bin in one month. `trials` is the number of binned records behind the month's shares.
WITH seen AS (
    SELECT asset, month, bin, round(sum(amount), 6) AS usage, sum(records) AS records
    FROM pieces WHERE bin IS NOT NULL GROUP BY ALL
),
months AS (SELECT asset, month, sum(usage) AS total, sum(records)::DOUBLE AS trials FROM seen GROUP BY ALL HAVING total > 0)
SELECT asset, month, {bin_names}[bin + 1] AS bin, coalesce(usage, 0) AS usage, coalesce(usage, 0) / total AS share, trials
FROM months CROSS JOIN (SELECT unnest(range(len({bin_names}))) AS bin) LEFT JOIN seen USING (asset, month, bin)
ORDER BY asset, month, 3
