-- A goal for availability that the purchase does not reach.
SELECT NULL AS subject, note AS message FROM purchase WHERE NOT goal_met
