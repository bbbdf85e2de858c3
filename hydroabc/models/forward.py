"""Running a model with given parameters: `simulate` and `water_balance`."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.basin.record import show_time
from hydroabc.core import limits
from hydroabc.core.execution import Workers
from hydroabc.core.options import first_mistake
from hydroabc.core.priors import Prior
from hydroabc.errors import InputError, unknown
from hydroabc.models import MODELS, Model
from hydroabc.models.simulator import Simulator, as_blocks
from hydroabc.models.water import ADDED, LOST, STORED
from hydroabc.simd import column_sums, empty_block


def simulate(
    model: str | Mapping[str, Any],
    parameters: pd.DataFrame,
    forcing: pd.DataFrame,
    workers: int | None = None,
) -> Floats:
    """Flows in mm per step, as a (members, time) array.

    model: a name, which means no routing and no snow, or a mapping like a spec's `model`.
    parameters: a row for each member, and a column for each parameter that `model` does not fix.
    forcing: a DatetimeIndex, with `precipitation` and `pet` in mm per step, and `temperature` in °C
        for snow. The event model takes it as one event.
    workers: the number of threads; by default one for each core.

    A member that fails has NaN flows, and there is a warning.
    """
    flows, failure = simulate_members(_simulator(model, parameters, forcing), parameters, workers)
    if failure:
        warnings.warn(failure, stacklevel=2)
    return flows


def simulate_members(
    simulator: Simulator, parameters: pd.DataFrame, workers: int | None
) -> tuple[Floats, str | None]:
    """The flows, and a sentence on the members that failed."""
    limits.refuse_flows(len(parameters), simulator.forcing.steps, limits.RETURNED_FLOWS)
    values = _checked_values(simulator, parameters)
    with Workers(workers) as threads:
        flows = simulator.flows(values, slice(0, simulator.forcing.steps), threads)
    # A built-in model that has failed stays failed, so its last step tells.
    if simulator.first_failure is None and np.isfinite(flows[:, -1]).all():
        return flows, None
    finite = np.isfinite(flows)
    first = show_time(simulator.forcing.times[np.argmin(finite.all(axis=0))])
    failed = f"{(~finite.all(axis=1)).sum()} members failed and have NaN flows, starting on {first}"
    return flows, f"{failed}. {simulator.first_failure or 'Check the forcing there'}"


def water_balance(
    model: str | Mapping[str, Any], parameters: pd.DataFrame, forcing: pd.DataFrame
) -> pd.DataFrame:
    """Each member's totals in mm, for the same arguments as `simulate`.

    The columns are `precipitation`, after any multipliers; `losses`, to the air or the deep ground;
    `discharge`; `storage_gain`; and the `imbalance` between them.
    """
    simulator = _simulator(model, parameters, forcing)
    parsed, values = simulator.model, _checked_values(simulator, parameters)
    if not parsed.holds_water:
        raise InputError(f"the model {parsed.name} holds no water")
    accounted = replace(simulator.forcing, for_water_balance=True)
    flow, totals = empty_block(len(forcing)), [np.empty((4, 0))]
    for block in as_blocks(values, np.arange(len(values))):
        account = parsed.simulate_block(block, accounted, flow)
        totals.append(np.array([account[ADDED], account[LOST], column_sums(flow), account[STORED]]))
    columns = ["precipitation", "losses", "discharge", "storage_gain"]
    table = pd.DataFrame(np.hstack(totals).T[: len(values)], parameters.index, columns)
    table["precipitation"] += np.sum(
        np.asarray(parsed.areal_precipitation(simulator.forcing.frame))
    )
    return table.assign(
        imbalance=table["precipitation"] - table[columns[1:]].sum(axis=1, skipna=False)
    )


def _simulator(model: object, parameters: pd.DataFrame, forcing: pd.DataFrame) -> Simulator:
    for name, frame in {"parameters": parameters, "forcing": forcing}.items():
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"{name} must be a pandas DataFrame, not {type(frame).__name__}")
    try:
        parsed = MODELS.parse(model)
        series = Forcing.from_frame(forcing, parsed.forcing, parsed.temperatures)
        return Simulator(parsed.for_record(series.frame, in_spec=False), series)
    except ValidationError as failure:
        mistake = first_mistake(failure)
        raise InputError(f"{'.'.join(map(str, ('model', *mistake.key)))}: {mistake}") from None


def _checked_values(simulator: Simulator, parameters: pd.DataFrame) -> Floats:
    """The columns in table order. A column takes the place of a value fixed in the model."""
    model, members = simulator.model, parameters.index.tolist()
    _check_columns(model, parameters.columns)
    for row in model.table:
        if row.name not in parameters and row.family in parameters:
            parameters = parameters.assign(**{row.name: parameters[row.family]})
    values = np.empty((len(parameters), len(model.table)))
    for column, row in zip(values.T, model.table, strict=True):
        if row.name not in parameters:
            column.fill(model.parameters[row.name])
            continue
        column[:] = pd.to_numeric(parameters[row.name], errors="coerce").astype(float)
        for i in np.flatnonzero(~row.range.holds(column))[:1]:
            raise InputError(
                f"member {members[i]}: {parameters[row.name].iloc[i]} is outside the physical "
                f"range of {row.name} ({row.range})"
            )
    for constraint in model.constraints:
        for i in np.flatnonzero(~constraint.holds(simulator.columns(values)))[:1]:
            raise InputError(f"member {members[i]}: {constraint.rule}")
    return values


def _check_columns(model: Model, names: pd.Index) -> None:
    if names.has_duplicates:
        raise InputError(f"the parameters have two columns named {names[names.duplicated()][0]!r}")
    model.refuse_strays(names)
    known = [key for row in model.table for key in (row.name, row.family) if key]
    for name in names:
        if name not in known:
            raise InputError(unknown("parameter", name, dict.fromkeys(known)))
    free = [row for row in model.table if isinstance(model.parameters[row.name], Prior)]
    if lacking := [row.name for row in free if row.name not in names and row.family not in names]:
        raise InputError(f"the parameters have no column for {', '.join(lacking)}")
