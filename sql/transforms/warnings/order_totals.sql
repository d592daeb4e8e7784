-- A source in which nearly every order of several lines has one amount on all of them, as its total would be.
WITH orders AS (
    SELECT source, file_id, min(line) AS line, min(cost) = max(cost) AND count(cost) = count(*) AS is_alike
    FROM logbook_rows JOIN files USING (file_id)
    WHERE NOT duplicate AND NOT is_placeholder(record_id) AND NOT list_contains({stated_costs}, source)
    GROUP BY source, file_id, record_id HAVING count(*) > 1 AND max(cost) > 0
)
SELECT
    source AS subject, min(file_id) AS file_id, arg_min(line, (file_id, line)) AS line,
    format(
        'In {{}} of {{}} orders that have several lines, every line has the same cost, and they are added up. If that is the '
        'total of the order, set sources.{{}}.cost_of = "order". If not, set it to "line".', count_if(is_alike), count(*), source
    ) AS message
FROM orders GROUP BY source HAVING count_if(is_alike) >= greatest(3, 0.8 * count(*))
