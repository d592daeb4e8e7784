-- What qualifies a row: the place of a reading, an asset that has left on no known date, and the unit of a limit.

ALTER TABLE readings_rows ADD COLUMN point TEXT;
ALTER TABLE assets_rows ADD COLUMN retired BOOLEAN;
ALTER TABLE parts_rows ADD COLUMN life_limit_unit TEXT;
ALTER TABLE parts_rows ADD COLUMN replace_at_unit TEXT;
ALTER TABLE lives_rows ADD COLUMN corrected BOOLEAN;

-- A value that is far beyond the rest of its source, and was taken out of its row. `name` is its column there.
CREATE TABLE held_values (file_id INTEGER, line BIGINT, name TEXT, value DOUBLE);
