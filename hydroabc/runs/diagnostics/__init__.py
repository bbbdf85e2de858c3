"""Marginals, predictive bands, scores and residual checks."""
