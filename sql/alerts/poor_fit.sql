-- A component whose lives depart from the best supported of its models. One sound component in a thousand or fewer does.
SELECT
    subject,
    format(
        'No model fits {{}}: its lives depart even from {{}} (p = {{:.1g}}). Look for wrong dates or meters, or unlike parts under one name.',
        subject, model, p_value
    ) AS message
FROM fits JOIN fit_statistics USING (subject, model)
WHERE selected AND statistic = 'residual_chi_squared' AND p_value < 0.001
