-- The asset register, skipped rows, and the fields of work orders. Factors are added as f_NAME when first seen.

ALTER TABLE inbox_files ADD COLUMN skipped BIGINT DEFAULT 0;
ALTER TABLE inbox_files ADD COLUMN reach TIMESTAMP;  -- its latest past date, skipped rows included
ALTER TABLE quarantined ADD COLUMN kind TEXT;  -- which rule it broke, where that is acted on

-- A record that a rule skipped. It still replaces the record's earlier versions: an order can be cancelled.
CREATE TABLE skipped_records (file_id INTEGER, identity TEXT);

CREATE TABLE assets_rows (
    file_id INTEGER, line BIGINT, duplicate BOOLEAN,
    asset TEXT, in_service TIMESTAMP, out_of_service TIMESTAMP
);

ALTER TABLE logbook_rows ADD COLUMN record_id TEXT;
ALTER TABLE logbook_rows ADD COLUMN count BIGINT;
ALTER TABLE logbook_rows ADD COLUMN part_age DOUBLE;
ALTER TABLE logbook_rows ADD COLUMN serial_installed TEXT;
ALTER TABLE logbook_rows ADD COLUMN failure_mode TEXT;
ALTER TABLE logbook_rows ADD COLUMN downtime DOUBLE;
ALTER TABLE logbook_rows ADD COLUMN no_fault_found BOOLEAN;

ALTER TABLE lives_rows ADD COLUMN failure_mode TEXT;
ALTER TABLE lives_rows ADD COLUMN asset TEXT;
ALTER TABLE lives_rows ADD COLUMN censoring TEXT;
ALTER TABLE tests_rows ADD COLUMN lot TEXT;
ALTER TABLE tests_rows ADD COLUMN identifier TEXT;
ALTER TABLE lives_rows ADD COLUMN identifier TEXT;

-- What one export can be compared on with another.
ALTER TABLE inbox_files ADD COLUMN columns TEXT[];  -- the fields that it gives
ALTER TABLE inbox_files ADD COLUMN resolution TEXT;  -- of its times: microsecond | second | minute | day

-- What the reader had to assume. The kind `part` names the sheet that starts at a line, and `unit` a field's unit.
CREATE TABLE file_notes (file_id INTEGER, kind TEXT, message TEXT, line BIGINT);
