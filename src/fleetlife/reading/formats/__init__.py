"""Readers that turn a user's file into rows of text."""
