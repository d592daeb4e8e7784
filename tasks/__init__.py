"""The steps of a refresh: load, call a model, store."""
