"""From draws to the distribution of any part's life."""
