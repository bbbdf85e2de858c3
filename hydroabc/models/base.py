"""What every model provides, and how it is chained with routing."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, ClassVar, Self

from pydantic import BeforeValidator, Field, model_validator

from hydroabc.arrays import Flags, Floats
from hydroabc.basin import Forcing
from hydroabc.errors import InputError, under
from hydroabc.models.routing import ROUTINGS, NashRouting
from hydroabc.options import Component, without_empty
from hydroabc.parameters import Parameter, complete
from hydroabc.priors import Setting

# Parameter values by name, one for each member.
Columns = Mapping[str, Floats]


@dataclass(frozen=True)
class Constraint:
    """A physical limit that involves several parameters."""

    rule: str
    holds: Callable[[Columns], Flags]


class Model(Component):
    routing: Annotated[NashRouting, BeforeValidator(ROUTINGS.parse)] | None = None
    parameters: Annotated[dict[str, Setting], BeforeValidator(without_empty)] = Field(
        default_factory=dict
    )

    own_table: ClassVar[tuple[Parameter, ...]]
    constraints: ClassVar[tuple[Constraint, ...]] = ()
    forcing: ClassVar[tuple[str, ...]] = ("precipitation", "pet")
    # False for a curve that has no stores, needs no warm-up, and may be negative.
    holds_water: ClassVar[bool] = True
    citation: ClassVar[str]

    @model_validator(mode="after")
    def _complete_parameters(self) -> Self:
        with under("parameters"):
            self.refuse_stray_routing(self.parameters)
            self._fill(parameters=complete(self.table, self.parameters))
        return self

    def refuse_stray_routing(self, names: Mapping[str, object]) -> None:
        for row in NashRouting.table:
            if self.routing is None and row.name in names:
                raise InputError(f"{row.name} needs 'routing: nash' in the model", row.name)

    def __str__(self) -> str:
        return f"{self.name}, routed by {self.routing}" if self.routing else self.name

    @property
    def table(self) -> tuple[Parameter, ...]:
        return self.own_table + (self.routing.table if self.routing else ())

    @abstractmethod
    def runoff(self, parameters: Floats, forcing: Forcing, flow: Floats) -> None:
        """Fill the block `flow`, in mm per step, from a block of parameters in table order.

        `flow` may be shorter than the forcing. A member that cannot be simulated gets NaN.
        """

    def likeness(self, columns: Columns) -> list[Floats]:
        """Keys, the weightiest first, under which neighbours tend to take the same branches.

        Members are grouped into blocks by them. That saves masked work and changes no result.
        """
        return []

    def simulate_block(self, parameters: Floats, forcing: Forcing, flow: Floats) -> None:
        self.runoff(parameters, forcing, flow)
        if self.routing:
            self.routing.route(parameters[len(self.own_table) :], forcing.step_days, flow)
