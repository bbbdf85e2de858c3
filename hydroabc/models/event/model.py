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
from hydroabc.models.base import Model
from hydroabc.models.event.kernels import JUNCTION, REACH, SUBBASIN, route_event
from hydroabc.models.event.network import OUTLET, Junction, Reach, SubBasin, downstream_order
from hydroabc.models.storms import MULTIPLIER
from hydroabc.parameters import NON_NEGATIVE, POSITIVE, UNIT_INTERVAL, Parameter, Range
from hydroabc.simd import WIDTH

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


class EventModel(Model):
    """Direct runoff from single storms: SCS losses, Clark and Muskingum on a network."""

    name: str = "event"
    subbasins: dict[str, SubBasin]
    reaches: dict[str, Reach] = Field(default_factory=dict)
    junctions: dict[str, Junction] = Field(default_factory=dict)

    # Each is a family: `cn` sets every sub-basin's, and `cn_upper` that of `upper` alone.
    own_table: ClassVar[tuple[Parameter, ...]] = (*LOSS, CS, TC, X, K)
    own_forcing: ClassVar[tuple[str, ...]] = ("precipitation",)
    additions: ClassVar[tuple[str, ...]] = ()
    runs_events: ClassVar[bool] = True
    citation: ClassVar[str] = "Nourali (2020)"

    def check_structure(self) -> None:
        if not self.subbasins or not self._order:
            raise InputError("needs at least one sub-basin", "subbasins")

    def __str__(self) -> str:
        return f"event, {len(self.subbasins)} sub-basins and {len(self.reaches)} reaches"

    @cached_property
    def _order(self) -> list[str]:
        return downstream_order(
            {key: getattr(self, key) for key in ("subbasins", "reaches", "junctions")}
        )

    @property
    def own_rows(self) -> tuple[Parameter, ...]:
        rows = [
            row.of(name)
            for name, subbasin in self.subbasins.items()
            for row in (*LOSS, CS, replace(TC, default=subbasin.tc_hours))
        ]
        for name, reach in self.reaches.items():
            rows += [X.of(name), replace(K, default=reach.k_hours).of(name)]
        return tuple(rows)

    @cached_property
    def _row(self) -> dict[str, int]:
        return {row.name: i for i, row in enumerate(self.table)}

    @property
    def forcing(self) -> tuple[str, ...]:
        return tuple({subbasin.precipitation: 0 for subbasin in self.subbasins.values()})

    @property
    def area_km2(self) -> float:
        return sum(subbasin.area_km2 for subbasin in self.subbasins.values())

    def areal_precipitation(self, record: pd.DataFrame) -> pd.Series:
        parts = self.subbasins.values()
        return sum(record[each.precipitation] * each.area_km2 for each in parts) / self.area_km2

    @cached_property
    def _plan(self) -> tuple[Indices, Floats]:
        """The network as `route_event` takes it."""
        place = {name: i for i, name in enumerate([*self._order, OUTLET])}
        elements, shares = [], np.zeros(len(self._order))
        for name in self._order:
            if subbasin := self.subbasins.get(name):
                row, gauge = self._row[f"multiplier_{name}"], subbasin.precipitation
                elements.append((SUBBASIN, place[subbasin.to], row, self.forcing.index(gauge)))
                shares[place[name]] = subbasin.area_km2 / self.area_km2
            elif reach := self.reaches.get(name):
                elements.append((REACH, place[reach.to], self._row[f"x_{name}"], 0))
            else:
                elements.append((JUNCTION, place[self.junctions[name].to], 0, 0))
        return np.array(elements), shares

    def runoff(self, parameters: Floats, rain: Floats, forcing: Forcing, flow: Floats) -> Floats:
        gauges, account = self.forcing, np.zeros((3, WIDTH))
        rains = forcing.derived(gauges, lambda: np.array([forcing[name] for name in gauges]))
        for event in forcing.events:
            if event.start < len(flow):
                hours, out = 24 * forcing.step_days, flow[event]
                route_event(*self._plan, parameters, rains, event.start, hours, out, account)
        return account
