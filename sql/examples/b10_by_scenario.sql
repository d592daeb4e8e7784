-- Each component's B10 life under each scenario.
SELECT subject, scenario, estimate AS b10, lower, upper
FROM life_summary JOIN fits USING (subject, model)
WHERE selected AND measure = 'b10' AND repairs = 0
ORDER BY subject, scenario
