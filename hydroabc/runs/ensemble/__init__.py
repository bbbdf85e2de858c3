"""The run of an ensemble: an ordinary run for each member, and their combined results."""

from hydroabc.runs.ensemble.runner import EnsembleRunner

__all__ = ["EnsembleRunner"]
