-- Adds this run's inputs, fits and headline forecasts to the history tables of the results.
INSERT INTO run_inputs SELECT {run_id}, source, path, sha256, status FROM files;
INSERT INTO fit_history SELECT {run_id}, subject, model, status, selected, n, failures FROM fits;
INSERT INTO parameter_history SELECT {run_id}, subject, model, parameter, estimate, std_error, lower, upper FROM parameters;
INSERT INTO forecast_history
SELECT {run_id}, system, policy, scenario, asset, mfops, lower, upper
FROM mfop_cycles
WHERE cycle = 1 AND policy IN ('none', 'optimal') AND (asset IS NULL OR scenario IN ('current', 'expected'));
