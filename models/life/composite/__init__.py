"""Fitting any combination of terms, and weighing the combinations against each other."""
