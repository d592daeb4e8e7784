"""Condition: wear to a limit, and signals that foretell failures."""
