-- The stock that lasts each component's lead time, under each scenario.
SELECT component, scenario, lead_days, demand, stock, fill FROM spares ORDER BY component, scenario
