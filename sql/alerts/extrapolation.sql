-- A scenario that lies outside the data behind a selected model.
SELECT
    scenario AS subject,
    format(
        'Scenario {{}} is outside the data of {{}}: {{}}.', scenario, extrapolations.subject,
        string_agg(format('{{}} is {{:.3g}}, and was {{:.3g}} to {{:.3g}}', what, value, lowest, highest), '; ' ORDER BY what)
    ) AS message,
    extrapolations.subject AS about
FROM extrapolations
GROUP BY scenario, extrapolations.subject
