-- What each job cost, and each asset.

ALTER TABLE logbook_rows ADD COLUMN cost DOUBLE;
ALTER TABLE logbook_rows ADD COLUMN currency TEXT;
ALTER TABLE logbook_rows ADD COLUMN also_line BIGINT;  -- that of the equal row in `also_in`, while duplicates are marked
ALTER TABLE assets_rows ADD COLUMN price DOUBLE;
ALTER TABLE assets_rows ADD COLUMN currency TEXT;

-- The amount of a row that is not stored. `step` is skipped or bad_row, as in the table cost_reconciliation.
CREATE TABLE unused_costs (file_id INTEGER, line BIGINT, step TEXT, cost DOUBLE);

-- A repeated row whose amount counts on the row that is kept, in place of that row's own.
CREATE TABLE carried_costs (file_id INTEGER, line BIGINT, to_file INTEGER, to_line BIGINT);
