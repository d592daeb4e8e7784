-- The median of three values; of two, the higher.
(a, b, c) AS greatest(least(a, b), least(greatest(a, b), c))
