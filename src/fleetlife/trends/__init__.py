"""Failure trends as jobs and result tables."""
