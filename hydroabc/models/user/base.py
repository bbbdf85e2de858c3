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
from hydroabc.models.factors import Factor
from hydroabc.parameters import Parameter, Range, accepted_names

# These name other columns and dimensions of a run's results.
_TAKEN = re.compile(
    "chain|draw|replicate|particle|weight|distance|fitness|measure|total_log_likelihood|time|period"
    "|precipitation|pet|temperature|limit|baseflow|event"
)

# These are one member's own series by role, once snow, factors and multipliers have acted.
OwnSeries = dict[str, Floats]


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

    def check_structure(self) -> None:
        for name in self.parameters:
            if _TAKEN.fullmatch(name):
                message = f"the name {name!r} is taken by the run's own variables"
                raise InputError(message, "parameters", name)
            if not re.fullmatch(r"[A-Za-z_]\w*", name):
                raise InputError(f"the name {name!r} must be a word", "parameters", name)
        for role in self.altered_series:
            if role not in self.inputs:
                raise InputError(f"must include {role}, which the additions act on", "inputs")
        if not self.own_rows:
            raise InputError(
                f"list the parameters of the {self.name} model, with priors", "parameters"
            )

    @property
    def own_rows(self) -> tuple[Parameter, ...]:
        of_additions = accepted_names(sum(self.added_tables.values(), ()))
        names = [name for name in self.parameters if name not in of_additions]
        return tuple(Parameter(name, "1", 0.0, Range(), "", may_be_whole=True) for name in names)

    @property
    def can_run_events(self) -> bool:
        """It is called once for each event. Routing or snow would carry water between them."""
        return self.routing is None and self.snow_routine is None

    @property
    def scaled_series(self) -> tuple[Factor, ...]:
        """Unless `factors` lists it, a parameter such as `pet_factor` is the model's own."""
        return tuple(each for each in super().scaled_series if each in (self.factors or ()))

    @property
    def forcing(self) -> tuple[str, ...]:
        for_snow = self.snow_routine.temperatures if self.snow_routine else ()
        return (*self.inputs, *(name for name in for_snow if name not in self.inputs))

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
    def call(
        self, members: pd.DataFrame, forcing: Forcing, own: OwnSeries, seed: int, workers: Workers
    ) -> Floats:
        """Return the (members, time) flows in mm per step, or raise a MemberFailure.

        `own` replaces series of the forcing, in which case there is one member.
        `seed` is for any random numbers that the model draws.
        """

    def runoff(self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats) -> Floats:
        raise InputError(f"the {self.name} model runs outside hydroabc, and keeps no water ledger")


def only_member(members: pd.DataFrame) -> dict[str, float]:
    """Return the parameters in a table of one member, as plain numbers by name."""
    values = zip(members, members.dtypes, members.to_numpy()[0].tolist(), strict=True)
    return {name: int(value) if dtype.kind == "i" else value for name, dtype, value in values}


def checked_flows(flows: Floats, members: int, steps: int) -> Floats:
    """Return the flows as a (members, steps) array, or raise a MemberFailure about their shape."""
    wanted = (members, steps)
    if members == 1 and flows.ndim == 1:
        if len(flows) != steps:
            raise MemberFailure(f"it gave {len(flows):,} flows for {steps:,} time steps")
    elif flows.shape != wanted:
        raise MemberFailure(f"it gave an array of shape {flows.shape} instead of {wanted}")
    return np.reshape(flows, wanted)
