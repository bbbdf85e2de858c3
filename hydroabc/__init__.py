"""Uncertainty and diagnosis for rainfall-runoff models, from one YAML file."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hydroabc._version import __version__ as __version__
from hydroabc.errors import InputError, RunError

if TYPE_CHECKING:
    from hydroabc.models.forward import simulate, water_balance
    from hydroabc.output import Run, open_run
    from hydroabc.runs.resume import resume
    from hydroabc.runs.runner import run
    from hydroabc.studies.glue_sweep import glue_sweep
    from hydroabc.studies.prediction import predict

__all__ = [
    "InputError",
    "Run",
    "RunError",
    "glue_sweep",
    "open_run",
    "predict",
    "resume",
    "run",
    "simulate",
    "water_balance",
]

# Imported on first use, so that `hydroabc --help` does not wait for numba and pandas.
_HOMES = {
    "run": "runs.runner",
    "glue_sweep": "studies.glue_sweep",
    "predict": "studies.prediction",
    "resume": "runs.resume",
    "simulate": "models.forward",
    "water_balance": "models.forward",
    "open_run": "output",
    "Run": "output",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hydroabc' has no attribute {name!r}")
    return getattr(import_module(f"hydroabc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
