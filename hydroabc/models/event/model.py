"""The event model's parameters, and how its parts are put together on the network."""

from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from hydroabc.arrays import Floats, Indices
from hydroabc.basin import Forcing
from hydroabc.errors import InputError
from hydroabc.models.base import ModelWithStores
from hydroabc.models.event.kernels import JUNCTION, REACH, SUBBASIN, route_event
from hydroabc.models.event.network import OUTLET, Junction, Reach, SubBasin, downstream_order
from hydroabc.models.stores import Stores, Variable
from hydroabc.models.storms import MULTIPLIER
from hydroabc.models.water import LEDGER_SHAPE
from hydroabc.parameters import NON_NEGATIVE, POSITIVE, UNIT_INTERVAL, Parameter, Range

# Default priors are Table 3 of Nourali (2020), with CN over the range of all its sub-basins.
LOSS = (
    MULTIPLIER,
    Parameter("cn", "1", (64, 96), Range(0, 100, excludes_low=True), "curve number"),
    Parameter("a", "1", (0.035, 0.45), UNIT_INTERVAL, "initial abstraction over retention"),
)
CS = Parameter("cs", "1", (0.2, 0.65), UNIT_INTERVAL, "Clark's R / (R + Tc)")
TC = Parameter("tc", "h", 1.0, POSITIVE, "time of concentration; tc_hours by default")
X = Parameter("x", "1", (0.2, 0.5), Range(0, 0.5), "Muskingum weight")
K = Parameter("k", "h", 1.0, NON_NEGATIVE, "travel time; k_hours by default")


class EventModel(ModelWithStores):
    """SCS losses, Clark and Muskingum on a network give the direct runoff of single storms."""

    name: str = "event"
    subbasins: dict[str, SubBasin] = Field(
        description="These sub-basins, given by name, turn rain into direct runoff."
    )
    reaches: dict[str, Reach] = Field(
        default_factory=dict,
        description="These reaches, given by name, route the flow by the Muskingum method.",
        json_schema_extra={"default_text": "no reaches"},
    )
    junctions: dict[str, Junction] = Field(
        default_factory=dict,
        description="These junctions, given by name, add up the flows that drain to them.",
        json_schema_extra={"default_text": "no junctions"},
    )

    # Each is a family: `cn` sets every sub-basin's, and `cn_upper` that of `upper` alone.
    own_table: ClassVar[tuple[Parameter, ...]] = (*LOSS, CS, TC, X, K)
    own_variables: ClassVar[tuple[Variable, ...]] = (
        Variable("precipitation", "rain, after the multipliers", "flux"),
        Variable("infiltration", "curve number losses", "flux"),
        Variable("subbasin_storage", "excess rain that is still in the sub-basins", "total"),
        Variable("reach_storage", "water in the reaches", "total"),
    )
    soil_stores: ClassVar[tuple[str, ...]] = ()
    own_forcing: ClassVar[tuple[str, ...]] = ("precipitation",)
    additions: ClassVar[tuple[str, ...]] = ()
    runs_events: ClassVar[bool] = True
    citation: ClassVar[str] = "Nourali (2020)"

    def check_structure(self) -> None:
        if not self.subbasins:
            raise InputError("needs at least one sub-basin", "subbasins")
        self._downstream_order()  # This refuses cycles and dangling elements.

    def __str__(self) -> str:
        return f"event, {len(self.subbasins)} sub-basins and {len(self.reaches)} reaches"

    def _downstream_order(self) -> list[str]:
        return downstream_order(
            {"subbasins": self.subbasins, "reaches": self.reaches, "junctions": self.junctions}
        )

    @property
    def own_rows(self) -> tuple[Parameter, ...]:
        rows = []
        for name, subbasin in self.subbasins.items():
            tc = replace(TC, default=subbasin.tc_hours)
            rows += [row.of(name) for row in (*LOSS, CS, tc)]
        for name, reach in self.reaches.items():
            rows += [X.of(name), replace(K, default=reach.k_hours).of(name)]
        return tuple(rows)

    @property
    def forcing(self) -> tuple[str, ...]:
        gauges = [subbasin.precipitation for subbasin in self.subbasins.values()]
        return tuple(dict.fromkeys(gauges))

    @property
    def area_km2(self) -> float:
        return sum(subbasin.area_km2 for subbasin in self.subbasins.values())

    def areal_precipitation(self, record: pd.DataFrame) -> pd.Series:
        parts = self.subbasins.values()
        return sum(record[each.precipitation] * each.area_km2 for each in parts) / self.area_km2

    @cached_property
    def _network_arrays(self) -> tuple[Indices, Floats]:
        """These are the `elements` and `shares` that `route_event` takes."""
        order = self._downstream_order()
        position = {name: i for i, name in enumerate([*order, OUTLET])}
        parameter_row = {row.name: i for i, row in enumerate(self.table)}
        elements = []
        shares = np.zeros(len(order))
        for name in order:
            if name in self.subbasins:
                subbasin = self.subbasins[name]
                first_row = parameter_row[f"multiplier_{name}"]
                gauge = self.forcing.index(subbasin.precipitation)
                elements.append((SUBBASIN, position[subbasin.to], first_row, gauge))
                shares[position[name]] = subbasin.area_km2 / self.area_km2
            elif name in self.reaches:
                reach = self.reaches[name]
                first_row = parameter_row[f"x_{name}"]
                elements.append((REACH, position[reach.to], first_row, reach.steps or 0))
            else:
                elements.append((JUNCTION, position[self.junctions[name].to], 0, 0))
        return np.array(elements), shares

    def run(
        self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats, stores: Stores
    ) -> Floats:
        elements, shares = self._network_arrays
        gauges = self.forcing
        rains = forcing.derived(gauges, lambda: np.array([forcing[name] for name in gauges]))
        hours = 24 * forcing.step_days
        ledger = np.zeros(LEDGER_SHAPE)
        inflows = None if stores.trace is None else np.zeros((2, *flow.shape))
        for event in forcing.events:
            if event.start < len(flow):
                out = flow[event]
                route_event(
                    elements, shares, parameters, rains, event.start, hours, out, ledger, inflows
                )
        if stores.trace is not None and inflows is not None:
            stores.trace[:] = self._balance(parameters, forcing, inflows, flow)
        return ledger

    def _balance(
        self, parameters: Floats, forcing: Forcing, inflows: Floats, flow: Floats
    ) -> list[Floats]:
        """Return a block for each of `own_variables`, from the flows that `route_event` traced."""
        elements, shares = self._network_arrays
        precipitation = np.zeros_like(flow)
        for (kind, _, first_row, gauge), share in zip(elements, shares, strict=True):
            if kind == SUBBASIN:
                precipitation += share * np.outer(
                    forcing[self.forcing[gauge]], parameters[first_row]
                )

        def stored(gain: Floats) -> Floats:
            return np.vstack([gain[event].cumsum(axis=0) for event in forcing.events])

        excess, shed = inflows
        return [precipitation, precipitation - excess, stored(excess - shed), stored(shed - flow)]
