-- Adds the notes of some `doubts` to the `flags` of those `rows` of one table that rest on them.
UPDATE {table} AS flagged SET flags = concat_ws('; ', flags, notes)
FROM (
{doubts}) AS doubts
WHERE {rows}
