"""The state of the app's page of files: the choices on it, and what it shows."""
