"""What the models that run outside hydroabc's process have in common."""

import re
from abc import abstractmethod
from collections.abc import Iterator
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
from hydroabc.models.base import Model, Settings
from hydroabc.parameters import Parameter, Range

# These name other columns and dimensions of a run's results.
_TAKEN = re.compile(
    "chain|draw|replicate|particle|weight|distance|fitness|measure|total_log_likelihood|time|period"
    "|precipitation|pet|temperature|limit|baseflow|event"
)


class MemberFailure(Exception):
    """One call of the user's model gave no usable flows."""


class NumbersLost(Exception):
    """A number could not cross intact to or from the user's program, which stops the run.

    To reject the member instead would bias the posterior against whatever is hard to print.
    """


class BatchIsRandom(Exception):
    """A batched function drew random numbers, so each member's flows depend on its batch."""


class UserModel(Model):
    """A model that the user wrote. Its parameters are whatever `parameters` lists."""

    parameters: Settings = Field(
        default_factory=dict,
        description="Each entry names a parameter of your model, with a prior or a fixed value.",
        json_schema_extra={"default_text": "required"},
    )
    inputs: tuple[str, ...] = Field(
        ("precipitation", "pet"),
        description="Your model is given these series: roles, or other columns of your files.",
    )
    timeout_seconds: Positive = Field(
        600.0, description="A call that takes more seconds than this is ended, and has failed."
    )
    max_failed_share: Annotated[NonNegative, Field(le=1)] = Field(
        0.5,
        description="The run stops once more than this share of the simulations, and at least 10, "
        "have failed. With 0 it stops at the first.",
    )

    time_steps: ClassVar[Literal["any"]] = "any"
    additions: ClassVar[tuple[str, ...]] = ("routing",)

    def check_structure(self) -> None:
        for name in self.parameters:
            if _TAKEN.fullmatch(name):
                message = f"the name {name!r} is taken by the run's own variables"
                raise InputError(message, "parameters", name)
            if not re.fullmatch(r"[A-Za-z_]\w*", name):
                raise InputError(f"the name {name!r} must be a word", "parameters", name)
        if not self.own_rows:
            raise InputError(
                f"list the parameters of the {self.name} model, with priors", "parameters"
            )

    @property
    def own_rows(self) -> tuple[Parameter, ...]:
        of_routing = [row.name for row in self.routing.table] if self.routing else []
        names = [name for name in self.parameters if name not in of_routing]
        return tuple(Parameter(name, "1", 0.0, Range(), "") for name in names)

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
        """These are the files and folders that it is made of."""

    @property
    @abstractmethod
    def code(self) -> str:
        """This says what will be run, for the user to see."""

    def cautions(self) -> Iterator[str]:
        """Say what is doubtful about the model's set-up, though it is allowed."""
        return iter(())

    def members_per_call(self, members: int, workers: int) -> int:
        """Return how many members one call should take, when so many are shared among workers."""
        return 1

    @abstractmethod
    def call(self, members: pd.DataFrame, forcing: Forcing, seed: int, workers: Workers) -> Floats:
        """Return the (members, time) flows in mm per step, or raise a MemberFailure.

        `seed` is for any random numbers that the model draws.
        """

    def runoff(self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats) -> Floats:
        raise InputError(f"the {self.name} model runs outside hydroabc, and keeps no water ledger")


def only_member(members: pd.DataFrame) -> dict[str, float]:
    """Return the parameters in a table of one member, as plain numbers by name."""
    return dict(zip(members, members.to_numpy()[0].tolist(), strict=True))


def checked_flows(flows: Floats, members: int, steps: int) -> Floats:
    """Return the flows as a (members, steps) array, or raise a MemberFailure about their shape."""
    wanted = (members, steps)
    if members == 1 and flows.ndim == 1:
        if len(flows) != steps:
            raise MemberFailure(f"it gave {len(flows):,} flows for {steps:,} time steps")
    elif flows.shape != wanted:
        raise MemberFailure(f"it gave an array of shape {flows.shape} instead of {wanted}")
    return np.reshape(flows, wanted)
