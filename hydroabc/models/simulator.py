"""Running a model for many parameter sets, a SIMD block at a time."""

import math
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from hydroabc.arrays import Flags, Floats, Indices
from hydroabc.basin import Forcing
from hydroabc.core.execution import Workers
from hydroabc.errors import InputError
from hydroabc.models import Model
from hydroabc.models.ensemble import NO_STORES, Ensemble
from hydroabc.models.tracker import Tracker
from hydroabc.models.user import UserModel
from hydroabc.models.user.runner import UserRunner
from hydroabc.simd import WIDTH, copy_lanes_to_rows, empty_block

# A visitor takes the numbers of the members in a block, a block of their parameters, and a block
# of their flows in mm per step. Any lanes beyond those members are padding.
Visitor = Callable[[Indices, Floats, Floats], None]

# With fewer steps, a block is mostly Python, and threads would only fight over the GIL.
_FEWEST_STEPS_TO_SHARE = 250
# Fewer members than this are not worth sorting into blocks of similar ones.
_FEWEST_TO_SORT = 8 * WIDTH
# A user's model gives whole hydrographs. This many flows are held at a time.
_MOST_USER_FLOWS = 20_000_000


def _similar_members_together(keys: list[Floats], members: int) -> Indices:
    """Order the members so that those in a block have similar keys.

    They are sorted by the first key and cut into strata of whole blocks. Each stratum is then
    sorted by the next key, and so on.
    """
    positions = np.arange(members)
    order = positions
    blocks = math.ceil(members / WIDTH)
    for depth, key in enumerate(keys):
        stratum = WIDTH * max(1, math.ceil(blocks ** (1 - depth / len(keys))))
        order = order[np.lexsort((key[order], positions // stratum))]
    return order


def padded(members: Indices) -> Indices:
    """Repeat the last member until the members fill whole blocks."""
    return np.concatenate([members, members[-1:].repeat(-len(members) % WIDTH)])


def as_blocks(values: Floats, members: Indices) -> Floats:
    """Arrange these rows of a (members, parameters) array as (blocks, parameters, WIDTH)."""
    members_by_block = padded(members).reshape(-1, WIDTH)
    return np.ascontiguousarray(values[members_by_block].transpose(0, 2, 1))


def members_at_once(steps: int, workers: Workers) -> int:
    """Return how many members a built-in model simulates in about the time of one."""
    return WIDTH * (workers.count if steps >= _FEWEST_STEPS_TO_SHARE else 1)


class Simulator:
    """A model on one forcing, ready to run any number of members.

    Its methods take `values`, a (members, parameters) array whose columns follow the model's table.
    """

    def __init__(self, model: Model, forcing: Forcing) -> None:
        model.check_step(forcing)
        self.model = model
        self.forcing = forcing
        self._names = [row.name for row in model.table]
        self._runner: UserRunner | MeanOfMembers | None = None
        if isinstance(model, UserModel):
            self._runner = UserRunner(model, forcing)
        elif isinstance(model, Ensemble):
            self._runner = MeanOfMembers(model, forcing)

    @property
    def first_failure(self) -> str | None:
        """This describes the first failure of a user's model, if there has been one."""
        return self._runner.first_failure if self._runner else None

    @property
    def scored_forcing(self) -> Forcing:
        """This is the forcing at the step of the flows that the simulator gives."""
        return self.forcing

    def snow_water(self, parameters: Floats, steps: int) -> Floats | None:
        """Return a block of the snow water equivalent in mm, or None if the model has no snow."""
        return self.model.snow_water(parameters, self.forcing, steps)

    def columns(self, values: Floats) -> dict[str, Floats]:
        """Return the values of each of the model's parameters, by name."""
        return dict(zip(self._names, values.T, strict=False))

    def possible(self, values: Floats) -> Flags:
        """Say which members keep all the model's constraints."""
        columns = self.columns(values)
        possible = np.ones(len(values), dtype=bool)
        for constraint in self.model.constraints:
            possible &= constraint.holds(columns)
        return possible

    def visit(self, values: Floats, steps: int, workers: Workers, visitor: Visitor) -> None:
        """Simulate the first `steps` steps for each row of `values`, and show each block once.

        The visitor runs in a worker thread while the block is in cache, and must not keep it.
        Columns beyond the model's table are only passed on to it.
        A member that breaks one of the model's constraints has NaN flows.
        """
        if self._runner:
            self._visit_user_model(self._runner, values, steps, workers, visitor)
            return
        impossible = ~self.possible(values)
        any_impossible = impossible.any()

        def simulate_block(members: Indices, parameters: Floats, flow: Floats) -> None:
            self.model.simulate_block(parameters, self.forcing, flow)
            if any_impossible:
                flow[:, np.flatnonzero(impossible[members])] = np.nan
            visitor(members, parameters, flow)

        keys = self._sort_keys(values) if len(values) >= _FEWEST_TO_SORT else []
        order = _similar_members_together(keys, len(values))
        self._each_block(values, order, steps, workers, simulate_block)

    def _sort_keys(self, values: Floats) -> list[Floats]:
        """Return the model's keys, and then its snow routine's if that varies among the members."""
        columns = self.columns(values)
        keys = self.model.sort_keys(columns)
        snow = self.model.snow_routine
        if snow and snow.sorted_by in columns and np.ptp(columns[snow.sorted_by]) > 0:
            return [*keys, columns[snow.sorted_by]]
        return keys

    def _visit_user_model(
        self,
        runner: "UserRunner | MeanOfMembers",
        values: Floats,
        steps: int,
        workers: Workers,
        visitor: Visitor,
    ) -> None:
        """Run a user's model or an ensemble for many members at once, and show them by blocks."""

        def visit_part(order: Indices) -> None:
            flows = self._user_flows(runner, values[order], workers)

            def fill_block(members: Indices, parameters: Floats, flow: Floats) -> None:
                flow[:] = flows[padded(members) - order[0], : len(flow)].T
                self.model.route(parameters, self.forcing, flow)
                visitor(members, parameters, flow)

            self._each_block(values, order, steps, workers, fill_block)

        size = max(_MOST_USER_FLOWS // self.forcing.steps, WIDTH)
        for start in range(0, len(values), size):
            visit_part(np.arange(start, min(start + size, len(values))))

    def _user_flows(
        self, runner: "UserRunner | MeanOfMembers", values: Floats, workers: Workers
    ) -> Floats:
        """Return a user's model's (members, time) flows, with the additions ahead of it."""
        if isinstance(runner, MeanOfMembers):  # Each of its models has its own additions.
            return runner.flows(values, workers)
        steps = self.forcing.steps
        own = {role: np.empty((len(values), steps)) for role in self.model.altered_series}

        def alter_block(members: Indices, parameters: Floats, flow: Floats) -> None:
            rain, forcing, _ = self.model.forcing_at_ground(parameters, self.forcing, steps)
            for role, rows in own.items():
                copy_lanes_to_rows(
                    rain if role == "precipitation" else forcing[role], members, rows
                )

        if own:
            self._each_block(values, np.arange(len(values)), steps, workers, alter_block)
        return runner.flows(values, own, workers)

    def track(
        self,
        values: Floats,
        start: Mapping[str, Floats],
        workers: Workers,
        visitor: Callable[[Indices, Floats, Tracker], None],
    ) -> None:
        """Simulate the whole forcing as `visit` does, but show each block's stores and fluxes.

        `start` holds a saved state, as an array of the members for each name.
        """
        if isinstance(self.model, Ensemble):
            raise InputError(NO_STORES)
        steps = self.forcing.steps
        user_flows = self._user_flows(self._runner, values, workers) if self._runner else None

        def track_block(members: Indices, parameters: Floats, flow: Floats) -> None:
            lanes = padded(members)
            tracker = Tracker({name: column[lanes] for name, column in start.items()})
            if user_flows is None:
                self.model.simulate_block(parameters, self.forcing, flow, tracker)
            else:
                self.model.forcing_at_ground(parameters, self.forcing, steps, tracker)
                flow[:] = user_flows[lanes].T
                self.model.route(parameters, self.forcing, flow, tracker)
            tracker.note_flux("discharge", flow)
            visitor(members, parameters, tracker)

        self._each_block(values, np.arange(len(values)), steps, workers, track_block)

    def _each_block(
        self, values: Floats, order: Indices, steps: int, workers: Workers, fill: Visitor
    ) -> None:
        """Call `fill` for each block of the members in `order`. A thread reuses its flow block."""
        blocks = as_blocks(values, order)

        def work(parts: Iterator[slice]) -> None:
            flow = empty_block(min(steps, self.forcing.steps))
            for part in parts:
                fill(order[part], blocks[part.start // WIDTH], flow)

        workers.share(len(order), WIDTH, work, alone=steps < _FEWEST_STEPS_TO_SHARE)

    def flows(
        self, values: Floats, window: slice, workers: Workers, alter: Visitor | None = None
    ) -> Floats:
        """Return the (members, time) flows in mm per step, for a window of time steps.

        `alter` may change each block before it is copied.
        """
        out = np.empty((len(values), window.stop - window.start))

        def keep(members: Indices, parameters: Floats, flow: Floats) -> None:
            if alter:
                alter(members, parameters, flow)
            copy_lanes_to_rows(flow[window], members, out)

        self.visit(values, window.stop, workers, keep)
        return out


class MeanOfMembers:
    """An ensemble of models on one forcing. Its flow is the mean of theirs."""

    def __init__(self, ensemble: Ensemble, forcing: Forcing) -> None:
        self._simulators = [Simulator(member, forcing) for member in ensemble.members]
        self._columns = ensemble.member_rows
        self._steps = forcing.steps

    @property
    def first_failure(self) -> str | None:
        """This describes the first failure of a user's model, if there has been one."""
        return next((each.first_failure for each in self._simulators if each.first_failure), None)

    def flows(self, values: Floats, workers: Workers) -> Floats:
        """Return the (members, time) flows in mm per step. `values` has each model's in turn.

        A model is left out of any row in which its values are NaN. So the rows of a run's
        particles, which each have one model's values, give that model's flows alone.
        """
        total = np.zeros((len(values), self._steps))
        counts = np.zeros(len(values))
        for simulator, columns in zip(self._simulators, self._columns, strict=True):
            has_values = ~np.isnan(values[:, columns]).any(axis=1)
            own_values = values[has_values, columns]
            total[has_values] += simulator.flows(own_values, slice(0, self._steps), workers)
            counts += has_values
        total /= counts[:, None]
        return total
