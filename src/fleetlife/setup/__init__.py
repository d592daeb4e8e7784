"""`init`: a first fleet.toml, drafted from the user's own files."""
