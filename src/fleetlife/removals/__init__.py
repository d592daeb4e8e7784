"""The reliability report: past removals by month, their rates, and their rankings."""
