-- Life in each stress bin relative to the baseline, where a stress model is selected.
SELECT subject, model, bin, exp(estimate) AS relative_life, exp(lower) AS lower, exp(upper) AS upper
FROM parameters JOIN fits USING (subject, model) JOIN stress_bins ON parameter = bin
WHERE selected
ORDER BY subject, rank
