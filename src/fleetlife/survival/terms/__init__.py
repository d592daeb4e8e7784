"""What a model is made of: baselines and effects, and the models that combine them."""
