"""From readings to the models of condition, and their tables."""
