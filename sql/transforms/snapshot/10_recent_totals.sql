-- One asset, with the totals of its recent usage.
SELECT asset, sum(COLUMNS('^(m_.*)')) AS '\1'
FROM segments JOIN coverage USING (asset)
WHERE time <= last_time AND date_diff('month', time, last_time) < {recent_months}
GROUP BY asset
