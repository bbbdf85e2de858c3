"""The series that drive a model, checked and laid out for kernels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from hydroabc.arrays import Floats
from hydroabc.basin.record import DAY, refuse_steps, time_step
from hydroabc.errors import InputError


@dataclass(frozen=True)
class Forcing:
    series: dict[str, Floats]
    steps: int
    step_days: float

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, roles: Sequence[str]) -> Self:
        step_days = time_step(frame.index) / DAY
        return cls({role: _checked(frame, role) for role in roles}, len(frame), step_days)

    def __getitem__(self, role: str) -> Floats:
        return self.series[role]


def _checked(frame: pd.DataFrame, role: str) -> Floats:
    if list(frame.columns).count(role) != 1:
        found = ", ".join(map(str, frame.columns)) or "none"
        raise InputError(f"the forcing needs one column {role!r}; its columns are {found}")
    values = np.array(pd.to_numeric(frame[role], errors="coerce").astype(float))
    refuse_steps(pd.Series(~np.isfinite(values), frame.index), f"{role} is missing or not finite")
    if role != "temperature":
        refuse_steps(pd.Series(values < 0, frame.index), f"{role} is negative")
    return values
