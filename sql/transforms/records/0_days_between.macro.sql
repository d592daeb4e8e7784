-- The days from one time to a later one, fractions included; 0 if it is earlier.
(first, last) AS round(if(last < first, 0, (epoch_us(last) - epoch_us(first)) / 86400e6), 6)
