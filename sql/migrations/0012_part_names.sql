-- Where parts are named from text: what named each row's part, the position that its text gives, and whether that is used.

ALTER TABLE logbook_rows ADD COLUMN named_by TEXT;
ALTER TABLE logbook_rows ADD COLUMN text_position TEXT;
ALTER TABLE logbook_rows ADD COLUMN is_placed_by_text BOOLEAN;
