"""Finding where a model cannot do what the river does (Vrugt and Sadegh 2013)."""

from hydroabc.studies.diagnosis.result import Diagnosis
from hydroabc.studies.diagnosis.study import diagnose, diagnose_experiment, prepare_diagnosis

__all__ = ["Diagnosis", "diagnose", "diagnose_experiment", "prepare_diagnosis"]
