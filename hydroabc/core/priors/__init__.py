"""Prior distributions of single parameters, and their product.

Samplers move in *coordinates*. A parameter's coordinate is its value, or the logarithm of its
value under a log-uniform or log-normal prior, where equal steps should mean equal ratios. Under an
integer prior, the coordinate is continuous, and the value is the nearest whole number.
Densities are densities of the coordinate.
"""

from hydroabc.core.priors.base import Prior
from hydroabc.core.priors.distributions import (
    PRIORS,
    Beta,
    Integer,
    LogNormal,
    LogUniform,
    Normal,
    Setting,
    Triangular,
    Uniform,
    parse_setting,
)
from hydroabc.core.priors.joint import JointPrior

__all__ = [
    "PRIORS",
    "Beta",
    "Integer",
    "JointPrior",
    "LogNormal",
    "LogUniform",
    "Normal",
    "Prior",
    "Setting",
    "Triangular",
    "Uniform",
    "parse_setting",
]
