"""Back-tests: refit on what was known at past dates, and score what followed."""
