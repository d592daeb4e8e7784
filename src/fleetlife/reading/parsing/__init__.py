"""From columns of text to values. Work is done once for each distinct cell, on Arrow arrays."""
