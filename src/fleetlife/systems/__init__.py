"""System forecasts and policies as jobs and result tables."""
