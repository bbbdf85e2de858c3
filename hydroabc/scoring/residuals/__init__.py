"""Residual models. Each is a likelihood, ABC's noise, and the source of total bands."""

from hydroabc.core.options import Registry
from hydroabc.scoring.residuals.base import ResidualModel
from hydroabc.scoring.residuals.box_cox import BoxCox
from hydroabc.scoring.residuals.gaussian import Gaussian
from hydroabc.scoring.residuals.generalised import Generalised
from hydroabc.scoring.residuals.normal_quantile import NormalQuantile
from hydroabc.scoring.residuals.process import ResidualProcess

RESIDUAL_MODELS: Registry[ResidualModel] = Registry(
    "residual model", Gaussian, BoxCox, NormalQuantile, Generalised
)

__all__ = ["RESIDUAL_MODELS", "ResidualModel", "ResidualProcess"]
