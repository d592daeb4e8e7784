"""The search among forms, and the rule that selects one."""
