-- The files that were read, and their rows. Stress columns and covariates are added as x_NAME when first seen.

CREATE SEQUENCE file_ids;

-- One version of one file of one source.
CREATE TABLE inbox_files (
    file_id INTEGER NOT NULL,
    source TEXT NOT NULL,
    path TEXT NOT NULL,
    sha256 TEXT NOT NULL,
    stamp TEXT NOT NULL,  -- size and times, to spare hashing an untouched file
    layout TEXT NOT NULL,  -- fingerprint of the settings and code that read it
    status TEXT NOT NULL,  -- loaded | refused | forgotten | idle (its source is no longer configured)
    reason TEXT,
    ever_loaded BOOLEAN NOT NULL,
    n_rows BIGINT NOT NULL,
    dropped BIGINT NOT NULL,
    first_time TIMESTAMP,
    last_time TIMESTAMP,
    due TIMESTAMP  -- when a row that was dated in the future no longer is
);

CREATE TABLE quarantined (file_id INTEGER, line BIGINT, field TEXT, value TEXT, reason TEXT, effect TEXT);

-- Times of a source within which rows have come or gone since duplicates were last marked.
CREATE TABLE unsettled (source TEXT NOT NULL, first_time TIMESTAMP, last_time TIMESTAMP);

CREATE TABLE usage_rows (
    file_id INTEGER, line BIGINT, duplicate BOOLEAN,
    asset TEXT, time TIMESTAMP, amount DOUBLE, meter DOUBLE, type TEXT
);

CREATE TABLE logbook_rows (
    file_id INTEGER, line BIGINT, duplicate BOOLEAN,
    asset TEXT, component TEXT, action TEXT, time TIMESTAMP, meter DOUBLE, position TEXT, serial TEXT,
    severity TEXT, relevant BOOLEAN, man_hours DOUBLE, description TEXT
);

CREATE TABLE tests_rows (
    file_id INTEGER, line BIGINT, duplicate BOOLEAN,
    product_name TEXT, result BOOLEAN, age DOUBLE, delivery_date TIMESTAMP, test_date TIMESTAMP,
    inspection_date TIMESTAMP, product_type TEXT, serial TEXT, count BIGINT
);

CREATE TABLE lives_rows (
    file_id INTEGER, line BIGINT, duplicate BOOLEAN,
    component TEXT, duration DOUBLE, failed BOOLEAN, count BIGINT, repairs INTEGER, entry DOUBLE, after DOUBLE
);
