"""Uncertainty and diagnosis for rainfall-runoff models, from one YAML file."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hydroabc.errors import InputError, RunError

if TYPE_CHECKING:
    from hydroabc.experiment import run
    from hydroabc.forward import simulate, water_balance
    from hydroabc.inquiries.predicting import predict
    from hydroabc.resuming import resume
    from hydroabc.store import Run, open_run
    from hydroabc.sweep import glue_sweep

__version__ = "0.2.0"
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
    "run": "experiment",
    "glue_sweep": "sweep",
    "predict": "inquiries.predicting",
    "resume": "resuming",
    "simulate": "forward",
    "water_balance": "forward",
    "open_run": "store",
    "Run": "store",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hydroabc' has no attribute {name!r}")
    return getattr(import_module(f"hydroabc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
