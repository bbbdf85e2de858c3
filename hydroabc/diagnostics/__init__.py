"""Convergence, marginals, predictive bands and scores."""
