"""Rainfall-runoff models: one file each, with its parameter table beside its kernel."""

from hydroabc.models.base import Model
from hydroabc.models.linear import Linear
from hydroabc.models.sacsma import SacSma
from hydroabc.options import Registry

MODELS: Registry[Model] = Registry("model", SacSma, Linear)

__all__ = ["MODELS", "Model"]
