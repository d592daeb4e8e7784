-- One asset's failures of one component. They are counted here, since the report may not hold every life.
SELECT asset, component, sum(count)::BIGINT AS failures, max(end_time) AS latest
FROM intervals WHERE failed AND asset IS NOT NULL
GROUP BY ALL ORDER BY ALL
