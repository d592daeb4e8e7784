"""Distributions of life, one in each file."""
