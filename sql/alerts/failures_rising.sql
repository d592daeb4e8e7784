-- A component with more failures lately than usage, ages, stress and the season explain. The 2.5% is shared among all components.
SELECT
    component AS subject,
    format(
        '{{}} has had {{}} failures since {{}}, where {{:.1f}} are usual: {{:+.1f}} from usage, {{:+.1f}} from older parts, '
        '{{:+.1f}} from stress, {{:+.1f}} from the season, and {{:+.1f}} unexplained (p = {{:.1g}}).',
        component, failures, since, usual, usage, ageing, stress, season, unexplained, p_value
    ) AS message
FROM failure_changes
QUALIFY p_value < 0.025 / count(*) OVER ()
