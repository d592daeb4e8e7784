-- One run of days for which the logbook seems to be missing, with the days of it that a month can lack unnoticed.
--
-- Five of the usual gaps between records pass by chance less than once in a hundred times. A silence inside one file
-- is true. So is one of under four weeks between two files, such as a holiday, since a missing export leaves more.
WITH days AS (SELECT DISTINCT day FROM logged_days),
usual AS (SELECT 5 * (max(day) - min(day)) / greatest(count(*) - 1, 1) AS longest FROM days),
gaps AS (
    SELECT lag(day) OVER (ORDER BY day) + 1 AS silent_from, day - 1 AS silent_to, day = unrecorded_from AS is_last
    FROM (FROM days UNION SELECT unrecorded_from FROM this_run), this_run WHERE day <= unrecorded_from
)
SELECT coalesce(silent_from, DATE '0001-01-01') AS silent_from, silent_to, longest
FROM gaps, usual, this_run
WHERE silent_from IS NULL OR (
    silent_to + 1 - silent_from > greatest(longest, if(is_last, 0, 27))
    AND NOT EXISTS (FROM files WHERE list_contains(logbooks, source) AND first_time < silent_from AND last_time > silent_to)
)
