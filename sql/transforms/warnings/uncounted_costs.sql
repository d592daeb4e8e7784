-- A source whose totals lack over a hundredth of its money or of its amounts, which is more than a budget rounds off.
WITH amounts_of AS (
    SELECT file_id, line, cost, false AS is_bad FROM amounts WHERE step IS NULL
    UNION ALL SELECT file_id, line, cost, true FROM unused_costs WHERE step = 'bad_row'
),
bad AS (
    SELECT
        source AS subject, arg_max(file_id, (abs(cost), path, line)) FILTER (is_bad) AS file_id,
        arg_max(line, (abs(cost), path, line)) FILTER (is_bad) AS line,
        format(
            'Costs of {{:,.0f}} are in {{:,}} rows in quarantine, so every total lacks them. That is {{:.0f}}% of the money, and '
            'this row has the most. Correct the rows, or give them their part or action with a rule.',
            sum(cost) FILTER (is_bad), count_if(is_bad), 100 * sum(abs(cost)) FILTER (is_bad) / sum(abs(cost))
        ) AS message
    FROM amounts_of JOIN files USING (file_id)
    GROUP BY source HAVING sum(abs(cost)) FILTER (is_bad) > sum(abs(cost)) / 100
),
cells AS (
    SELECT file_id, line, false AS is_lost FROM amounts
    UNION ALL SELECT file_id, line, true FROM quarantined WHERE field = 'cost' AND kind IS DISTINCT FROM 'outlier'
)
FROM bad
UNION ALL
SELECT
    source, first(file_id ORDER BY path, line) FILTER (is_lost), first(line ORDER BY path, line) FILTER (is_lost),
    format('{{:,}} costs cannot be read, so every total lacks them. Correct the cells in the table quarantine.', count_if(is_lost))
FROM cells JOIN files USING (file_id)
GROUP BY source HAVING count_if(is_lost) > count(*) / 100
