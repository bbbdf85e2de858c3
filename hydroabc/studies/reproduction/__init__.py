"""The five papers' tables, recomputed from the ordinary runs of configs/papers/."""
