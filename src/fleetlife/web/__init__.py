"""What users see in a browser."""
