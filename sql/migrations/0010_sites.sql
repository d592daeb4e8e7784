-- A register may give each asset's site, and a catalogue each shelf's.

ALTER TABLE assets_rows ADD COLUMN site TEXT;
ALTER TABLE parts_rows ADD COLUMN site TEXT;
