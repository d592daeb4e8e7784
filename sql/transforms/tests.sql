-- One test, or group of like tests, made by the cut-off.
SELECT
    name AS product_name, product_type, serial, result AS passed, count, age, delivery_date,
    coalesce(test_date, inspection_date) AS date, lot
    {extras}
FROM tests_rows JOIN spellings ON field = 'product_name' AND spelling = product_name
WHERE NOT duplicate AND count > 0 AND coalesce(date <= {test_cutoff}, true)
ORDER BY ALL
