-- What to replace before each asset's next cycle, with the hours and the gain.
SELECT system, asset, component, positions, reason, age, next_recovery.hours, gain, mfops_before, mfops_after
FROM next_recovery JOIN asset_outlook USING (system, asset)
ORDER BY mfops_before, gain DESC
