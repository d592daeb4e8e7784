-- The figures that runs published, from which `forecast_ledger` and `run_changes` are made.

-- One run whose figures are kept.
CREATE TABLE publications (
    run_id TEXT NOT NULL,
    first_day DATE,  -- of its forecasts
    code TEXT NOT NULL,  -- a hash of the code that ran
    awaited TEXT  -- the stamp of its results file, until that is known to be in place
);

-- One figure of one run. Those of a month are kept for good, and the others until the next run has published.
CREATE TABLE figures (
    run_id TEXT NOT NULL, measure TEXT NOT NULL,
    system TEXT, component TEXT, asset TEXT, position TEXT, month DATE,
    value DOUBLE NOT NULL, lower DOUBLE, upper DOUBLE,
    error DOUBLE  -- its Monte Carlo standard error
);

ALTER TABLE runs ADD COLUMN compared_with TEXT;
