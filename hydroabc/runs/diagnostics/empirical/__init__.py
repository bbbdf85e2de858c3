"""Errors fitted after calibration, for any sampler. docs/empirical-errors.md has the method.

    centre = Centre.of_members(flows, weights, forcing)
    errors = fit_errors(centre, observations, signed=False)
    outlook = errors.outlook(centre)

The outlook gives the total band, and traces that agree with it.
"""

from hydroabc.runs.diagnostics.empirical.errors import EmpiricalErrors
from hydroabc.runs.diagnostics.empirical.fitting import FEWEST_OBSERVATIONS, fit_errors
from hydroabc.runs.diagnostics.empirical.outlook import Outlook
from hydroabc.runs.diagnostics.empirical.predictors import Centre

__all__ = ["FEWEST_OBSERVATIONS", "Centre", "EmpiricalErrors", "Outlook", "fit_errors"]
