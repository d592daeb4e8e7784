"""What a model is made of: baselines and effects, and the forms that combine them."""
