"""Checks of the settings that need the records or the models."""
