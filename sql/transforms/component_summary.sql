-- One component, from the tables that have its fit, its coming year and its back-tests.
WITH fitted AS (
    SELECT subject AS component, max(model) FILTER (selected) AS model, coalesce(max(failures) FILTER (selected), max(failures)) AS failures
    FROM fits WHERE kind = 'component' GROUP BY subject
),
lives AS (
    SELECT subject AS component, measure, estimate, lower, upper, restricted_to, note
    FROM life_summary WHERE is_selected AND scenario = 'current' AND repairs = 0
),
noted AS (SELECT component, string_agg(DISTINCT note, '; ' ORDER BY note) AS notes FROM lives GROUP BY component),
tested AS (
    -- One count in twenty is expected to fall outside 95% limits.
    SELECT subject AS component, count_if(observed NOT BETWEEN lower AND upper) <= 1 + count(*) // 10 AND count_if(observed BETWEEN lower AND upper) > 0 AS held
    FROM backtest_failures WHERE kind = 'component' GROUP BY subject
)
SELECT
    component, coalesce(model, life) AS model, coalesce(fitted.failures, 0) AS failures,
    coalesce(units.unit, (SELECT unit FROM fleet)) AS unit,
    b10.estimate AS b10, b10.lower AS b10_lower, b10.upper AS b10_upper,
    mean.estimate AS mean_life, mean.lower AS mean_life_lower, mean.upper AS mean_life_upper,
    median.estimate AS median_life, median.lower AS median_life_lower, median.upper AS median_life_upper,
    restricted.estimate AS restricted_mean, restricted.lower AS restricted_mean_lower, restricted.upper AS restricted_mean_upper,
    restricted.restricted_to,
    coming.failures AS next_year, coming.lower AS next_year_lower, coming.upper AS next_year_upper,
    CASE
        WHEN component IN (SELECT subject FROM alerts WHERE kind = 'backtest_lost') THEN 'lost'
        WHEN held THEN 'held' WHEN NOT held THEN 'missed' ELSE 'untested'
    END AS backtest,
    nullif(concat_ws(
        '; ', coming.flags, noted.notes,
        if(life = 'given' AND model IS NOT NULL, 'its forecasts use the life in fleet.toml, and not this fit', NULL),
        if(life = 'given' AND model IS NULL, 'its life is the one in fleet.toml, and no fit is summed up here', NULL),
        if(life = 'constant_rate' AND model IS NULL, 'it has no sound fit to give its lives, and fits.reason says why', NULL),
        if(life IS NULL AND model IS NULL, 'it has no sound fit, and fits.reason says why', NULL),
        if(life IS NULL AND model = 'borrowed_shape', 'its shape rests on a prior', NULL)
    ), '') AS flags
FROM fitted
FULL JOIN (FROM year_forecast WHERE component IS NOT NULL) AS coming USING (component)
LEFT JOIN (FROM lives WHERE measure = 'b10') AS b10 USING (component)
LEFT JOIN (FROM lives WHERE measure = 'mean') AS mean USING (component)
LEFT JOIN (FROM lives WHERE measure = 'median') AS median USING (component)
LEFT JOIN (FROM lives WHERE measure = 'restricted_mean') AS restricted USING (component)
LEFT JOIN noted USING (component)
LEFT JOIN tested USING (component)
LEFT JOIN units ON units.subject = component
ORDER BY component
