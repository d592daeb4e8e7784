"""The Weibull models that have a name of their own, each with a faster solver, a constraint or a prior made for it."""
