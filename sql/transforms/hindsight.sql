-- One record up to the cut-off whose treatment rested on later usage. If there are any, a snapshot at the cut-off cannot
-- share the sums that were made from all the records.
SELECT file_id, line FROM followed_meters WHERE time <= {cutoff}
UNION ALL
SELECT file_id, line FROM cuts WHERE time <= {cutoff} AND cut > {cutoff}
LIMIT 1
