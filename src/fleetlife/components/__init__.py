"""Each component's life fits, as jobs and result tables."""
