-- What the reader changed in each file, where each repeated row is kept, and lives between two dates.

ALTER TABLE inbox_files ADD COLUMN n_lines BIGINT;
ALTER TABLE inbox_files ADD COLUMN left_out BIGINT;  -- lines that a rule of the reader took for no record

-- A run of lines that one rule changed. It has no lines where a whole sheet is not read.
CREATE TABLE file_adjustments (file_id INTEGER, rule TEXT, reason TEXT, line BIGINT, last_line BIGINT);

-- An unused column that has one value throughout one part of a file, such as a shift. A file of one part has part 0.
CREATE TABLE file_labels (file_id INTEGER, part BIGINT, header TEXT, label TEXT);

-- A row in quarantine that says that something failed.
CREATE TABLE dropped_failures (file_id INTEGER, line BIGINT, component TEXT, failures BIGINT);

ALTER TABLE skipped_records ADD COLUMN line BIGINT;
ALTER TABLE skipped_records ADD COLUMN asset TEXT;
ALTER TABLE skipped_records ADD COLUMN time TIMESTAMP;

-- The file that has an equal row, or a later version. The row still counts unless it is a `duplicate`.
ALTER TABLE usage_rows ADD COLUMN also_in INTEGER;
ALTER TABLE logbook_rows ADD COLUMN also_in INTEGER;
ALTER TABLE tests_rows ADD COLUMN also_in INTEGER;
ALTER TABLE lives_rows ADD COLUMN also_in INTEGER;
ALTER TABLE assets_rows ADD COLUMN also_in INTEGER;

-- Whether that later version says something else.
ALTER TABLE logbook_rows ADD COLUMN corrected BOOLEAN;
ALTER TABLE assets_rows ADD COLUMN corrected BOOLEAN;

ALTER TABLE lives_rows ADD COLUMN started TIMESTAMP;
ALTER TABLE lives_rows ADD COLUMN ended TIMESTAMP;
