-- One spelling of a component in the records. The commonest comes last, and is the one that they all take.
SELECT component
FROM (SELECT component, duplicate FROM logbook_rows UNION ALL SELECT component, duplicate FROM lives_rows)
WHERE NOT duplicate
GROUP BY component
ORDER BY count(*), component
