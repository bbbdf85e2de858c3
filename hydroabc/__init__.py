"""Uncertainty and diagnosis for rainfall-runoff models, from one YAML file."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hydroabc._version import __version__ as __version__
from hydroabc.errors import InputError, RunError

if TYPE_CHECKING:
    from hydroabc.models.forward import simulate, states, water_balance
    from hydroabc.output import Run, open_run
    from hydroabc.runs.resume import resume
    from hydroabc.runs.runner import run
    from hydroabc.studies.comparison import Comparison, compare
    from hydroabc.studies.diagnosis import Diagnosis, diagnose
    from hydroabc.studies.forecast import forecast
    from hydroabc.studies.glue_sweep import glue_sweep
    from hydroabc.studies.prediction import predict
    from hydroabc.studies.scenario import Scenario, scenario
    from hydroabc.studies.sensitivity import Sensitivity, sensitivity
    from hydroabc.studies.split_sample import SplitSample, split_sample
    from hydroabc.studies.twin import Twins, twin

__all__ = [
    "Comparison",
    "Diagnosis",
    "InputError",
    "Run",
    "RunError",
    "Scenario",
    "Sensitivity",
    "SplitSample",
    "Twins",
    "compare",
    "diagnose",
    "forecast",
    "glue_sweep",
    "open_run",
    "predict",
    "resume",
    "run",
    "scenario",
    "sensitivity",
    "simulate",
    "split_sample",
    "states",
    "twin",
    "water_balance",
]

# Each name is imported from its module on first use, so that `hydroabc --help` does not wait for
# numba and pandas.
_MODULES = {
    "Comparison": "studies.comparison",
    "Diagnosis": "studies.diagnosis",
    "Run": "output",
    "Scenario": "studies.scenario",
    "Sensitivity": "studies.sensitivity",
    "SplitSample": "studies.split_sample",
    "Twins": "studies.twin",
    "compare": "studies.comparison",
    "diagnose": "studies.diagnosis",
    "forecast": "studies.forecast",
    "glue_sweep": "studies.glue_sweep",
    "open_run": "output",
    "predict": "studies.prediction",
    "resume": "runs.resume",
    "run": "runs.runner",
    "scenario": "studies.scenario",
    "sensitivity": "studies.sensitivity",
    "simulate": "models.forward",
    "split_sample": "studies.split_sample",
    "states": "models.forward",
    "twin": "studies.twin",
    "water_balance": "models.forward",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'hydroabc' has no attribute {name!r}")
    return getattr(import_module(f"hydroabc.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
