"""Life fits as jobs and result tables."""
