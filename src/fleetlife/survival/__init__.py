"""Lives: their likelihood, its optimiser, the choice among models, and what a fitted life predicts."""
