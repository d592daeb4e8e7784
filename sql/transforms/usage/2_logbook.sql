-- One job, with its meter as the asset's clock has it. `stale` is a meter that was copied, and when it was first seen.
-- A meter is `apart` if it counts something else than the usage log does.
SELECT
    jobs.* EXCLUDE (as_written) REPLACE (if(verdict IS NULL, jobs.meter, used) AS meter),
    verdict IS NOT NULL AND used IS NULL AS passed_over,
    if(verdict = 'stale', jobs.meter, NULL) AS stale, since AS stale_since, coalesce(verdict = 'apart', false) AS apart
FROM jobs LEFT JOIN meter_verdicts USING (file_id, line)
