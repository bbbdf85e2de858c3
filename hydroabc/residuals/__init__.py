"""Residual models. Each is a likelihood, ABC's noise, and the source of total bands."""

from hydroabc.options import Registry
from hydroabc.residuals.base import ResidualModel
from hydroabc.residuals.box_cox import BoxCox
from hydroabc.residuals.gaussian import Gaussian
from hydroabc.residuals.generalised import Generalised
from hydroabc.residuals.normal_quantile import NormalQuantile
from hydroabc.residuals.process import ResidualProcess

RESIDUAL_MODELS: Registry[ResidualModel] = Registry(
    "residual model", Gaussian, BoxCox, NormalQuantile, Generalised
)

__all__ = ["RESIDUAL_MODELS", "ResidualModel", "ResidualProcess"]
