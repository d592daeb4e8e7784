-- The history of published runs, and the latest outcome of every job.

CREATE TABLE runs (
    run_id TEXT NOT NULL, started_at TIMESTAMP, finished_at TIMESTAMP, as_of TIMESTAMP, version TEXT, config_hash TEXT,
    config TEXT, seed BIGINT, records BIGINT, quarantined BIGINT, problems TEXT
);
CREATE TABLE run_inputs (run_id TEXT NOT NULL, source TEXT, path TEXT, sha256 TEXT, status TEXT);
CREATE TABLE fit_history (run_id TEXT NOT NULL, subject TEXT, model TEXT, status TEXT, selected BOOLEAN, n BIGINT, failures BIGINT);
CREATE TABLE parameter_history (
    run_id TEXT NOT NULL, subject TEXT, model TEXT, parameter TEXT, estimate DOUBLE, std_error DOUBLE, lower DOUBLE, upper DOUBLE
);
CREATE TABLE forecast_history (
    run_id TEXT NOT NULL, system TEXT, policy TEXT, scenario TEXT, asset TEXT, mfops DOUBLE, lower DOUBLE, upper DOUBLE
);

-- Derived, and rebuilt whenever a fingerprint differs, so a change to a result table needs no migration.
CREATE TABLE jobs (stage TEXT NOT NULL, job TEXT NOT NULL, fingerprint TEXT NOT NULL, error TEXT);
CREATE TABLE outcomes (stage TEXT NOT NULL, job TEXT NOT NULL, name TEXT NOT NULL, parquet BLOB NOT NULL USING COMPRESSION uncompressed);
