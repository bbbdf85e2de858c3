"""Simulation-based calibration (Talts et al. 2018): can a set-up recover known parameters?"""

from hydroabc.studies.twin.result import Twins
from hydroabc.studies.twin.study import prepare_twins, run_twins, twin

__all__ = ["Twins", "prepare_twins", "run_twins", "twin"]
