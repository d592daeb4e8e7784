"""Weibull life models."""
