"""How much of each signature's and score's variance over the prior each parameter explains."""

from hydroabc.studies.sensitivity.result import Sensitivity
from hydroabc.studies.sensitivity.setup import Setup
from hydroabc.studies.sensitivity.study import sensitivity, sensitivity_of

__all__ = ["Sensitivity", "Setup", "sensitivity", "sensitivity_of"]
