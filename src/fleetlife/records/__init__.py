"""A snapshot of the records as arrays: lives, installed parts, clocks and usage."""
