-- Gives each row the position that its text has, and uses it where its part's positions are followed.
UPDATE logbook_rows AS rows
SET position = from_text.position, text_position = from_text.text_position, is_placed_by_text = from_text.position IS NOT NULL
FROM from_text
WHERE {scope} AND rows.component = from_text.component AND rows.description = from_text.description AND from_text.text_position IS NOT NULL
