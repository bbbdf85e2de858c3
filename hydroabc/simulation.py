"""Running a model for many parameter sets, a SIMD block at a time."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from hydroabc.arrays import Floats, Indices
from hydroabc.basin import Forcing
from hydroabc.basin.record import show_time
from hydroabc.errors import InputError, unknown
from hydroabc.execution import Workers
from hydroabc.models import MODELS, Model
from hydroabc.options import first_mistake
from hydroabc.priors import Prior
from hydroabc.simd import WIDTH, copy_lanes_to_rows, empty_block

# Takes the members in a block, their parameters and their flows. Further lanes are padding.
Visitor = Callable[[Indices, Floats, Floats], None]


# With fewer, a block is mostly Python, and threads would only fight over the GIL.
_FEWEST_STEPS_TO_SHARE = 250


def _alike_together(keys: list[Floats], members: int) -> Indices:
    """Sort by the first key, cut that into strata of whole blocks, sort those by the next, …"""
    order = positions = np.arange(members)
    blocks = math.ceil(members / WIDTH)
    for depth, key in enumerate(keys):
        stratum = WIDTH * max(1, math.ceil(blocks ** (1 - depth / len(keys))))
        order = order[np.lexsort((key[order], positions // stratum))]
    return order


@dataclass(frozen=True)
class Simulator:
    model: Model
    forcing: Forcing

    def columns(self, values: Floats) -> dict[str, Floats]:
        return {row.name: values[:, i] for i, row in enumerate(self.model.table)}

    def visit(self, values: Floats, steps: int, workers: Workers, visitor: Visitor) -> None:
        """Simulate the first `steps` steps for each row of `values`, and show each block once.

        The visitor runs in a worker thread while the block is in cache, and must not keep it.
        Columns beyond the model's table are only passed on to it.
        A member that breaks one of the model's constraints has NaN flows.
        """
        columns = self.columns(values)
        impossible = np.zeros(len(values), dtype=bool)
        for constraint in self.model.constraints:
            impossible |= ~constraint.holds(columns)
        keys = self.model.likeness(columns) if len(values) > WIDTH else []
        order = _alike_together(keys, len(values))
        padded = np.concatenate([order, order[-1:].repeat(-len(order) % WIDTH)])
        blocks = np.ascontiguousarray(values[padded.reshape(-1, WIDTH)].transpose(0, 2, 1))
        any_impossible = impossible.any()

        def work(parts: Iterator[slice]) -> None:
            flow = empty_block(min(steps, self.forcing.steps))
            for part in parts:
                members, parameters = order[part], blocks[part.start // WIDTH]
                self.model.simulate_block(parameters, self.forcing, flow)
                if any_impossible:
                    flow[:, np.flatnonzero(impossible[members])] = np.nan
                visitor(members, parameters, flow)

        workers.share(len(values), WIDTH, work, alone=steps < _FEWEST_STEPS_TO_SHARE)

    def flows(
        self, values: Floats, window: slice, workers: Workers, alter: Visitor | None = None
    ) -> Floats:
        """A (members, time) array for a window of time. `alter` may change each block first."""
        out = np.empty((len(values), window.stop - window.start))

        def keep(members: Indices, parameters: Floats, flow: Floats) -> None:
            if alter:
                alter(members, parameters, flow)
            copy_lanes_to_rows(flow[window], members, out)

        self.visit(values, window.stop, workers, keep)
        return out


def simulate(
    model: str | Mapping[str, Any],
    parameters: pd.DataFrame,
    forcing: pd.DataFrame,
    workers: int | None = None,
) -> Floats:
    """Flows in mm per step, as a (members, time) array.

    model: a name, which means no routing, or a mapping like the `model` entry of a spec.
    parameters: a row for each member, and a column for each parameter that `model` does not fix.
    forcing: a DatetimeIndex at a fixed step, with `precipitation` and `pet` in mm per step.
    workers: the number of threads; by default one for each core.
    """
    try:
        parsed = MODELS.parse(model)
    except ValidationError as failure:
        mistake = first_mistake(failure)
        raise InputError(f"{'.'.join(map(str, ('model', *mistake.key)))}: {mistake}") from None
    for name, frame in {"parameters": parameters, "forcing": forcing}.items():
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"{name} must be a pandas DataFrame, not {type(frame).__name__}")
    simulator = Simulator(parsed, Forcing.from_frame(forcing, parsed.forcing))
    values = _checked_values(parsed, parameters)
    for constraint in parsed.constraints:
        broken = ~constraint.holds(simulator.columns(values))
        if broken.any():
            raise InputError(f"member {parameters.index[broken].tolist()[0]}: {constraint.rule}")
    with Workers(workers) as threads:
        flows = simulator.flows(values, slice(0, len(forcing)), threads)
    # A model that has failed stays failed, so the last step tells.
    if failed := int((~np.isfinite(flows[:, -1])).sum()):
        first = show_time(forcing.index[np.argmin(np.isfinite(flows).all(axis=0))])
        message = f"{failed} members failed and have NaN flows, starting on {first}"
        warnings.warn(f"{message}; check the forcing there", stacklevel=2)
    return flows


def _checked_values(model: Model, parameters: pd.DataFrame) -> Floats:
    """The columns in table order. A column takes the place of a value fixed in the model."""
    if parameters.columns.has_duplicates:
        repeated = parameters.columns[parameters.columns.duplicated()][0]
        raise InputError(f"the parameters have two columns named {repeated!r}")
    model.refuse_stray_routing(parameters)
    for name in parameters:
        if name not in model.parameters:
            raise InputError(unknown("parameter", name, model.parameters))
    lacking = [
        name
        for name, setting in model.parameters.items()
        if name not in parameters and isinstance(setting, Prior)
    ]
    if lacking:
        raise InputError(f"the parameters have no column for {', '.join(lacking)}")
    values = np.empty((len(parameters), len(model.table)))
    for column, row in zip(values.T, model.table, strict=True):
        if row.name not in parameters:
            column.fill(model.parameters[row.name])
            continue
        column[:] = pd.to_numeric(parameters[row.name], errors="coerce").astype(float)
        outside = parameters[row.name][~row.range.holds(column)]
        if len(outside):
            raise InputError(
                f"member {outside.index.tolist()[0]}: {outside.iloc[0]} is outside the physical "
                f"range of {row.name} ({row.range})"
            )
    return values
