"""The outlook: a model and a plan, simulated once and summed up as failures, stock, readiness and what-ifs."""
