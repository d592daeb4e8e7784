-- One segment, with its asset's totals up to and including it.
SELECT
    asset, time, last_bin, last_bin_contested, sum(COLUMNS('^m_')) OVER (PARTITION BY asset ORDER BY time)
FROM segments
