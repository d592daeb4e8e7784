"""The lives as arrays, and what is known of each part."""
