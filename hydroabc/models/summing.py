"""A simulator that sums the model's flows to coarser steps, before anything sees them."""

from functools import cached_property

from hydroabc.arrays import Floats, Indices
from hydroabc.basin import Forcing
from hydroabc.basin.scored_steps import ScoredSteps
from hydroabc.core.execution import Workers
from hydroabc.models import Model
from hydroabc.models.simulator import Simulator, Visitor
from hydroabc.simd import empty_block, kernel, load, splat, store


@kernel
def _sum_between(edges: Indices, flow: Floats, totals: Floats) -> None:
    for step in range(len(totals)):
        total = splat(0.0)
        for t in range(edges[step], edges[step + 1]):
            total += load(flow, t)
        store(totals, step, total)


class SummingSimulator(Simulator):
    """The model runs at the forcing's step, but its flows are given in mm per scored step.

    Every count and window of steps is of scored steps, except in `track`. For the flows of the
    model's own steps, use `Simulator(model, forcing)`.
    """

    def __init__(self, model: Model, forcing: Forcing, scored_steps: ScoredSteps) -> None:
        super().__init__(model, forcing)
        self._scored_steps = scored_steps

    @cached_property
    def _summed_forcing(self) -> Forcing:
        return self._scored_steps.forcing(self.forcing, self.model.temperatures)

    @property
    def scored_forcing(self) -> Forcing:
        return self._summed_forcing

    def visit(self, values: Floats, steps: int, workers: Workers, visitor: Visitor) -> None:
        edges = self._scored_steps.edges[: steps + 1]

        def show_totals(members: Indices, parameters: Floats, flow: Floats) -> None:
            totals = empty_block(len(edges) - 1)
            _sum_between(edges, flow, totals)
            visitor(members, parameters, totals)

        super().visit(values, int(edges[-1]), workers, show_totals)

    def snow_water(self, parameters: Floats, steps: int) -> Floats | None:
        swe = super().snow_water(parameters, int(self._scored_steps.edges[steps]))
        return None if swe is None else self._scored_steps.means(swe)


def simulator_for(model: Model, forcing: Forcing, scored_steps: ScoredSteps | None) -> Simulator:
    """Return a simulator whose flows are by the scored steps, or else by the forcing's own."""
    if scored_steps is None:
        return Simulator(model, forcing)
    return SummingSimulator(model, forcing, scored_steps)
