-- One year's usage in one cell of a `grid` over one or two stresses. `month` is the last that it rests on.
-- The rows are added later, because the size of a cell comes from the other sums.
SELECT NULL::TEXT AS grid, NULL::TIMESTAMP AS month, NULL::DOUBLE AS x, NULL::DOUBLE AS y, NULL::DOUBLE AS usage LIMIT 0
