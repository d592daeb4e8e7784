"""Stored-unit fits as jobs and result tables."""
