"""Telling people of alerts, problems and failed refreshes, once each."""
