-- The fleet's share of usage in each stress bin, year by year.
SELECT year(month) AS year, bin, sum(usage) / sum(sum(usage)) OVER (PARTITION BY year) AS share
FROM bin_usage
GROUP BY year, bin
ORDER BY year, bin
