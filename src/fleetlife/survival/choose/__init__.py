"""The search among models, and the rule that selects one."""
