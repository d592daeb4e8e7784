"""The questions that the values leave open."""
