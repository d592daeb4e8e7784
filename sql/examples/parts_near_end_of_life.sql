-- The twenty installed parts with the least B10 life left.
SELECT asset, component, position, age, estimate AS b10_left, lower, upper
FROM remaining_life
WHERE measure = 'b10' AND estimate IS NOT NULL
ORDER BY b10_left
LIMIT 20
