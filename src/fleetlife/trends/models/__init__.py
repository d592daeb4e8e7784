"""Failures against service life."""
