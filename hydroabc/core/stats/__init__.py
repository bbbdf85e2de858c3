"""Statistics of weighted samples, of chains and of fits."""
