-- One component of which fleetlife's own judgement left over one failure in twenty out of the fits, with the chief step.
-- Rows that only repeat another export are no failures of their own.
SELECT
    component, -sum(failures) FILTER (judged)::BIGINT AS left_out,
    sum(failures) FILTER (step IN ('logged', 'duplicate'))::BIGINT AS logged,
    -min(failures) FILTER (judged) AS most, arg_min(reason, (failures, rank)) FILTER (judged) AS reason,
    arg_min(remedy, (failures, rank)) FILTER (judged) AS remedy
FROM reconciliation
GROUP BY component
HAVING left_out * 20 > logged
ORDER BY left_out DESC, component
