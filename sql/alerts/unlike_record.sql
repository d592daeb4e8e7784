-- A component whose forecast, taken back to the ages and usage of its recent months, is not what happened in them. It must
-- be out by a quarter, and by more than chance: the 2% is shared among all components.
SELECT
    component AS subject,
    format(
        'The forecast for {{}} is unlike its record. It has had {{}} failures since {{}}, where the model behind the forecast gives {{:.1f}} '
        '(p = {{:.1g}}). Check its life, which assets have it, and that the log is up to date, before planning on it.',
        component, failures, since, expected, p_value
    ) AS message
FROM forecast_checks
WHERE p_value < 0.02 / (SELECT count(*) FROM forecast_checks) AND failures NOT BETWEEN expected / 1.25 AND expected * 1.25
