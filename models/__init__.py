"""Statistics and system reliability: arrays in, frozen results out."""
