"""Several clocks in one fleet: their tempos, what a part has left on each, and which one wears it."""
