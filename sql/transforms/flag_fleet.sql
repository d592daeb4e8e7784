-- Adds the components whose models are in doubt to the `flags` of one table's rows that are for the whole fleet.
UPDATE {table} SET flags = concat_ws('; ', flags, 'the model is in doubt for: ' || names)
FROM (
    SELECT array_to_string(list(subject ORDER BY subject)[:5], ', ') || if(count(*) > 5, ' and more', '') AS names
    FROM (
{doubted})
    HAVING count(*) > 0
)
WHERE {rows}
