"""Rainfall-runoff models: one file each, with its parameter table beside its kernel."""

from hydroabc.core.options import Registry
from hydroabc.models.base import Model
from hydroabc.models.dtvgm import Dtvgm
from hydroabc.models.ensemble import Ensemble
from hydroabc.models.event import EventModel
from hydroabc.models.gr4h import Gr4h
from hydroabc.models.gr4j import Gr4j
from hydroabc.models.gr6j import Gr6j
from hydroabc.models.hbv import Hbv
from hydroabc.models.hmodel import Hmodel
from hydroabc.models.hymod import Hymod
from hydroabc.models.linear import Linear
from hydroabc.models.nash import Nash
from hydroabc.models.sacsma import SacSma
from hydroabc.models.user import ExternalModel, PythonModel
from hydroabc.models.wasmod import Wasmod

MODELS: Registry[Model] = Registry(
    "model",
    SacSma,
    Hmodel,
    Gr4j,
    Gr4h,
    Gr6j,
    Hbv,
    Hymod,
    Nash,
    Wasmod,
    Dtvgm,
    EventModel,
    Linear,
    PythonModel,
    ExternalModel,
    Ensemble,
)

__all__ = ["MODELS", "Model"]
