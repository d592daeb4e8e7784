"""How many assets will be up, and what to buy for it."""
