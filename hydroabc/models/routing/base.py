"""What every routing provides."""

from abc import abstractmethod

from hydroabc.arrays import Floats
from hydroabc.core.options import Component
from hydroabc.models.stores import Stores, Variable
from hydroabc.parameters import Parameter

CHANNEL = Variable("channel", "runoff on its way to the gauge", "delay")


class Routing(Component):
    """The base of every routing. Its fields are the spec's options."""

    @property
    @abstractmethod
    def table(self) -> tuple[Parameter, ...]:
        """These are its parameters."""

    @property
    def variables(self) -> tuple[Variable, ...]:
        """Its kernel records these."""
        return (CHANNEL,)

    def longest_delay(self, parameters: Floats, step_days: float) -> float:
        """Return how many steps its longest unit hydrograph lasts, for a block of parameters."""
        return 0

    @abstractmethod
    def route(self, parameters: Floats, step_days: float, flow: Floats, stores: Stores) -> Floats:
        """Route the block `flow` in place, given this table's parameters. Return the ledger."""
