-- A source whose latest record is older than the setting allows. `status` runs this too, to judge it by today's date.
SELECT source AS subject, format('The latest record of source {{}} is from {{}}.', source, max(last_time)::DATE) AS message
FROM files, fleet
WHERE stale_days > 0
GROUP BY source, stale_days
HAVING max(last_time) + to_days(stale_days) < TIMESTAMP '{now}'
