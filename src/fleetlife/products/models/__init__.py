"""Pass/fail models of stored units."""
