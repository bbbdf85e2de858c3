"""A signature that the user writes as a Python function."""

import inspect
from functools import cached_property
from threading import Lock

import numpy as np
from pydantic import Field

from hydroabc.arrays import Floats
from hydroabc.core.user_code import UserFunction, brief
from hydroabc.core.user_random import Generators, seed_for
from hydroabc.errors import InputError
from hydroabc.scoring.signatures.base import Hydrographs, Signature

# Users' functions need not be safe to call from two threads.
_ONE_AT_A_TIME = Lock()


class PythonSignature(Signature):
    """Your own Python function of the flows.

    The function gets an array of the observed steps' flows in mm per step, and returns a number.
    It is also given `observed`, `precipitation` and `times` if it has arguments of those names.
    """

    name: str = "python"
    function: UserFunction = Field(
        description="This names the function, as file.py:function or package.module:function."
    )

    @property
    def key(self) -> str:
        return self.label or self.function.name

    @cached_property
    def errors(self) -> list[str]:
        """The first error that the function raised for a simulation, if it raised any."""
        return []

    @cached_property
    def _arguments(self) -> set[str]:
        """The names of the function's arguments after the first, which takes the flows."""
        try:
            names = list(inspect.signature(self.function.call).parameters)
        except ValueError:  # Some compiled functions do not tell their arguments.
            return set()
        return set(names[1:])

    def _call(self, hydrographs: Hydrographs, lane: int) -> float:
        observations = hydrographs.observations
        offered = {
            "observed": observations.discharge,
            "precipitation": observations.precipitation,
            "times": observations.table.index,
        }
        extras = {name: offered[name].copy() for name in self._arguments & set(offered)}
        flow = hydrographs.flow[:, lane].copy()
        with _ONE_AT_A_TIME, Generators(self.function.call).seeded(seed_for(flow)):
            return float(self.function.call(flow, **extras))

    def measure_observed(self, hydrographs: Hydrographs) -> float:
        try:
            return self._call(hydrographs, 0)
        except (Exception, SystemExit) as error:
            fault = f"{self.function.reference} failed on the observed flows: {brief(error)}"
            raise InputError(fault) from error

    def measure(self, hydrographs: Hydrographs) -> Floats:
        values = np.full(hydrographs.flow.shape[1], np.nan)
        for lane in np.flatnonzero(np.isfinite(hydrographs.flow).all(axis=0)):
            try:
                values[lane] = self._call(hydrographs, int(lane))
            except (Exception, SystemExit) as error:
                if not self.errors:
                    self.errors.append(f"{self.function.reference} raised {brief(error)}")
        return values
