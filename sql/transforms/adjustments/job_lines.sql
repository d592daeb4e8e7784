-- A further line of a job.
SELECT file_id, line, 'An earlier line of its order says the same of this part, so the two are one job.' AS reason
FROM lines WHERE line <> job
