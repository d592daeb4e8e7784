"""Reliability of systems over maintenance-free operating periods."""
