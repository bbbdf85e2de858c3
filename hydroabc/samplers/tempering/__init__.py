"""Parallel tempering to find the posterior's modes, and a fitted mixture to sample them."""
