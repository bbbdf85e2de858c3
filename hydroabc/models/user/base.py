"""What the models that run outside hydroabc's process have in common."""

import re
from abc import abstractmethod
from pathlib import Path
from typing import Annotated, ClassVar, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.core.execution import Workers
from hydroabc.core.options import NonNegative, Positive
from hydroabc.errors import InputError
from hydroabc.models.base import Model
from hydroabc.models.routing import NashRouting
from hydroabc.parameters import Parameter, Range

# These name other columns and dimensions of a run's results.
_TAKEN = re.compile(
    "chain|draw|replicate|particle|weight|distance|fitness|measure|total_log_likelihood|time|period"
    "|precipitation|pet|temperature|limit|baseflow|event"
)


class MemberFailure(Exception):
    """One call of the user's model gave no usable flows."""


class UserModel(Model):
    """Its parameters are whatever `parameters` lists."""

    # The series that it is given: roles, or the names of other columns.
    inputs: tuple[str, ...] = ("precipitation", "pet")
    timeout_seconds: Positive = 600.0
    # The run stops once more than this share of the simulations has failed.
    max_failed_share: Annotated[NonNegative, Field(le=1)] = 0.5

    time_steps: ClassVar[Literal["any"]] = "any"
    additions: ClassVar[tuple[str, ...]] = ("routing",)

    def check_structure(self) -> None:
        for name in self.parameters:
            if not re.fullmatch(r"[A-Za-z_]\w*", name) or _TAKEN.fullmatch(name):
                fault = (
                    "is taken by the run's own variables"
                    if name.isidentifier()
                    else "must be a word"
                )
                raise InputError(f"the name {name!r} {fault}", "parameters", name)
        if not self.own_rows:
            raise InputError(
                f"list the parameters of the {self.name} model, with priors", "parameters"
            )

    @property
    def own_rows(self) -> tuple[Parameter, ...]:
        routed = {row.name for row in NashRouting.table if self.routing}
        return tuple(
            Parameter(name, "1", 0.0, Range(), "") for name in self.parameters if name not in routed
        )

    @property
    def can_run_events(self) -> bool:
        """It is called once for each event. Routing would carry water from one to the next."""
        return self.routing is None

    @property
    def forcing(self) -> tuple[str, ...]:
        return self.inputs

    @property
    @abstractmethod
    def sources(self) -> list[Path]:
        """The files and folders that it is made of."""

    @property
    @abstractmethod
    def code(self) -> str:
        """What will be run, for the user to see."""

    def members_per_call(self, members: int, workers: int) -> int:
        return 1

    @abstractmethod
    def call(self, members: pd.DataFrame, forcing: Forcing, workers: Workers) -> Floats:
        """A (members, time) array for the whole record, or else a MemberFailure."""

    def runoff(self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats) -> Floats:
        raise InputError(f"the {self.name} model runs outside hydroabc, and keeps no water ledger")


def only_member(members: pd.DataFrame) -> dict[str, float]:
    return dict(zip(members, members.to_numpy()[0].tolist(), strict=True))


def checked_flows(flows: Floats, members: int, steps: int) -> Floats:
    wanted = (members, steps)
    if flows.shape != wanted and not (members == 1 and flows.shape == (steps,)):
        if members == 1 and flows.ndim == 1:
            raise MemberFailure(f"it gave {len(flows):,} flows for {steps:,} time steps")
        raise MemberFailure(f"it gave an array of shape {flows.shape} instead of {wanted}")
    return np.reshape(flows, wanted)
