"""The Weibull models that have a name of their own, each with a solver, a constraint or a prior made for it.

The general likelihood can fit these too, and does when it compares them with other models. They have a second fitter
for two reasons. Kosaka's ordered bins need exact constraints and profile limits. And exact derivatives reach the
maximum of a regression on six covariates five times as fast with 1,000 lives, and nine times with 100,000.
"""
