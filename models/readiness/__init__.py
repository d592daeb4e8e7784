"""Availability from the demand for parts, and the spares that buy the most of it."""
