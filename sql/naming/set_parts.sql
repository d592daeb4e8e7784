-- Gives each row that no rule or column names the part of its text, and takes back the positions that texts gave.
UPDATE logbook_rows AS rows SET component = from_text.component, named_by = coalesce(from_text.named_by, 'default')
FROM from_text
WHERE {scope} AND rows.description = from_text.description AND rows.named_by IN ('label', 'text', 'model', 'default');

UPDATE logbook_rows SET position = if(is_placed_by_text, NULL, position), text_position = NULL, is_placed_by_text = NULL
WHERE {scope} AND text_position IS NOT NULL
