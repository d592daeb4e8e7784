"""Statistics that every subject shares: arrays, distributions, fits and their limits."""
