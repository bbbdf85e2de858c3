"""CemaNeige (Valéry, Andréassian and Perrin 2014): degree-days in elevation bands of equal area.

Each band has a pack and a thermal state. It melts only once that state has warmed to 0 °C, and
more slowly as the pack thins and leaves ground bare.
"""

from functools import cached_property
from typing import Annotated, ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.basin.loading import Elevations
from hydroabc.basin.record import DAY, MONTH, is_by_month
from hydroabc.core.options import Count, NonNegative, Number
from hydroabc.core.priors import LogUniform
from hydroabc.errors import InputError
from hydroabc.models.factors import RAIN, SNOWFALL
from hydroabc.models.snow.base import PRECIPITATION, SWE, TOTAL_SWE, Height, Snow
from hydroabc.models.stores import Stores, Variable, record, starting
from hydroabc.models.water import ledger
from hydroabc.parameters import NON_NEGATIVE, UNIT_INTERVAL, Parameter, Range
from hydroabc.simd import (
    WIDTH,
    Lanes,
    any_lane,
    at,
    exp,
    inline,
    kernel,
    largest,
    load,
    log,
    maximum,
    minimum,
    multiply_add,
    smallest,
    splat,
    store,
    where,
)

TABLE = (
    Parameter("ctg", "1", (0, 1), UNIT_INTERVAL, "share of its cold that the pack keeps for a day"),
    Parameter(
        "melt_factor",
        "mm/degC/d",
        LogUniform(low=1, high=15),
        NON_NEGATIVE,
        "melt for each degree-day under full cover, Kf",
    ),
    Parameter("temperature_shift", "degC", 0.0, Range(), "true minus recorded temperature"),
)
TEMPERATURE_RANGE = Parameter(
    "temperature_range",
    "degC",
    (0, 15),
    NON_NEGATIVE,
    "warmest minus coldest band; only without elevations",
)
THERMAL_STATE = Variable("thermal_state", "the pack's temperature", "memory", range=Range(high=0))
ANNUAL_SNOWFALL = Variable("annual_snowfall", "mean annual snowfall", "memory")

ALL_SNOW = -1.0  # Below this mean temperature in °C, all precipitation is snow.
ALL_RAIN = 3.0  # Above this, all of it is rain.
FULL_COVER = 0.9  # A pack of this share of the mean annual snowfall covers its whole band.
SLOWEST_MELT = 0.1  # The thinnest pack melts at this share of the potential rate.
HIGHEST_WETTING = 4000.0  # Precipitation rises no further above this height in m.
# The equations never quite empty a pack, so a thaw takes at least this many mm.
LAST_TRACE = 1e-4
_DAYS_PER_YEAR = 365.25
# Looking for bare bands takes time, and finding one late changes no result.
_STEPS_BETWEEN_CHECKS = 16


@inline
def _snow_share(coldest: float, warmest: float, warming: Lanes) -> Lanes:
    """Return the share of a step's range of temperatures that is below 0 °C in a band."""
    per_degree = 1.0 / max(warmest - coldest, 1e-9)
    return minimum(maximum((-coldest - warming) * per_degree, 0.0), 1.0)


@kernel
def _snowfall(precipitation: Floats, coldest: Floats, warmest: Floats, warming: float) -> Floats:
    """Return a block of one row: the total snowfall in mm of a band that is warmer by `warming`."""
    total = np.zeros((1, WIDTH))
    for t in range(len(precipitation)):
        share = _snow_share(coldest[t], warmest[t], splat(warming))
        store(total, 0, load(total, 0) + precipitation[t] * share)
    return total


@kernel
def _cemaneige(
    parameters: Floats,
    precipitation: Floats,
    factors: Floats,
    temperatures: tuple[Floats, Floats, Floats],
    bands: tuple[Floats, Floats, Floats],
    step_days: float,
    stores: Stores,
) -> tuple[Floats, Floats]:
    """Return a block of the water that reaches the ground, and the ledger.

    `temperatures` are each step's mean, and the two between which snow turns to rain. `bands` are
    each band's warming in °C (or its share of the temperature range, if that is a parameter),
    its precipitation over the record's, and its mean annual snowfall in mm.
    """
    temperature, coldest, warmest = temperatures
    offsets, wetness, annual_snowfall = bands
    count = len(offsets)
    per_count = 1.0 / count
    inertia = exp(step_days * log(load(parameters, 0)))
    melt_factor = maximum(load(parameters, 1) * step_days, 1e-100)
    # The thermal state is carried as a cold content, in mm of melt. This turns one into the other.
    degrees_per_mm = maximum(1.0 - inertia, 1e-12) / melt_factor
    spread = load(parameters, 3) if len(parameters) > 3 else splat(1.0)
    snowfall_factor = load(factors, SNOWFALL)
    rain_share = load(factors, RAIN) * per_count

    # These blocks have a row for each band.
    packs = np.empty((count, WIDTH))
    cold_contents = np.empty((count, WIDTH))
    snowfalls = np.empty((count, WIDTH))
    warmings = np.empty((count, WIDTH))
    extra_heats = np.empty((count, WIDTH))
    quickenings = np.empty((count, WIDTH))
    # No lane has frost in a band while the record is warmer than its frost limit.
    frost_limits = np.empty(count)
    # Nor does any lane melt while the record is colder than its thaw limit.
    thaw_limits = np.empty(count)
    # A band is bare while no lane has snow or cold in it.
    is_bare = np.empty(count, np.bool_)
    initial = splat(0.0)
    for band in range(count):
        store(packs, band, starting(stores, band, 0.0))
        store(cold_contents, band, starting(stores, count + band, 0.0) / degrees_per_mm)
        store(snowfalls, band, starting(stores, 2 * count + band, annual_snowfall[band]))
        store(warmings, band, load(parameters, 2) + spread * offsets[band])
        store(extra_heats, band, melt_factor * load(warmings, band))
        full_cover = FULL_COVER * snowfall_factor * load(snowfalls, band)
        store(quickenings, band, (1.0 - SLOWEST_MELT) / maximum(full_cover, LAST_TRACE))
        frost_limits[band] = -smallest(warmings, band)
        thaw_limits[band] = -largest(warmings, band)
        is_bare[band] = False
        initial += load(packs, band)
    total_wetness = 0.0
    for band in range(count):
        total_wetness += wetness[band]

    liquid = np.empty((len(precipitation), WIDTH))
    added = splat(0.0)
    for t in range(len(liquid)):
        recorded = at(precipitation, t)
        lowest = min(coldest[t], temperature[t])

        # Each branch below skips only work that would change nothing.
        rain = falling = splat(0.0)
        if any_lane(recorded != 0.0):
            snowfall = recorded * snowfall_factor
            frozen = splat(0.0)
            for band in range(count):
                if lowest < frost_limits[band]:
                    share = wetness[band] * _snow_share(
                        coldest[t], warmest[t], load(warmings, band)
                    )
                    store(packs, band, multiply_add(share, snowfall, load(packs, band)))
                    frozen += share
            rain = (recorded * rain_share) * (total_wetness - frozen)
            falling = multiply_add(snowfall * per_count, frozen, rain)
            added += falling - recorded

        melted = splat(0.0)
        record_heat = melt_factor * temperature[t]
        for band in range(count):
            if is_bare[band] and lowest >= frost_limits[band]:
                continue
            heat = record_heat + load(extra_heats, band)
            content = multiply_add(inertia, load(cold_contents, band), heat)
            if temperature[t] > thaw_limits[band]:
                # The pack melts only while the air would lift it above its ceiling of 0 °C.
                pack = load(packs, band)
                potential = where(content > 0.0, minimum(heat, pack), 0.0)
                speed = multiply_add(load(quickenings, band), pack, SLOWEST_MELT)
                melt = minimum(maximum(speed * potential, LAST_TRACE), potential)
                store(packs, band, pack - melt)
                melted += melt
            store(cold_contents, band, where(content > 0.0, 0.0, content))
            is_bare[band] = False
        store(liquid, t, multiply_add(melted, per_count, rain))

        if t % _STEPS_BETWEEN_CHECKS == 0:
            for band in range(count):
                # A pack is never below 0, and a cold content never above.
                is_bare[band] = not any_lane(load(packs, band) > load(cold_contents, band))

        swe = splat(0.0)
        for band in range(count):
            swe += load(packs, band)
            record(stores, t, band, (load(packs, band),))
            record(stores, t, count + band, (load(cold_contents, band) * degrees_per_mm,))
            record(stores, t, 2 * count + band, (load(snowfalls, band),))
        record(stores, t, 3 * count, (swe * per_count, falling))

    final = splat(0.0)
    for band in range(count):
        final += load(packs, band)
    return liquid, ledger(0.0, (final - initial) * per_count, added)


class CemaNeige(Snow):
    """Snow gathers and melts in elevation bands, each with a cold content and a partial cover."""

    name: str = "cemaneige"
    bands: Annotated[Count, Field(le=100)] = Field(
        5, description="The basin is cut into this many elevation bands of equal area."
    )
    elevations: Elevations | None = Field(
        None,
        description="These are heights in m at evenly spaced shares of the area, from the lowest "
        "point to the highest. Without any, `temperature_range` is a parameter.",
        json_schema_extra={"default_text": "basin.elevations"},
    )
    station_elevation: Height | None = Field(
        None,
        description="The forcing was measured at this height in m, and is extrapolated from there.",
        json_schema_extra={"default_text": "the forcing is the basin's mean, which the bands keep"},
    )
    lapse_rate: Annotated[Number, Field(ge=0, le=10)] = Field(
        6.5, description="With elevations, the air cools by this many °C for each km of height."
    )
    precipitation_gradient: Annotated[Number, Field(ge=-2, le=2)] = Field(
        0.41,
        description="With elevations, the logarithm of precipitation rises by this much for each "
        "km of height, up to 4,000 m.",
    )
    extremes: tuple[str, str] | None = Field(
        None,
        description="These two columns hold each step's lowest and highest temperature. The share "
        "of that range below 0 °C falls as snow.",
        json_schema_extra={"default_text": "snow turns to rain between −1 and 3 °C"},
    )
    annual_snowfall: tuple[NonNegative, ...] | None = Field(
        None,
        description="This is the mean annual snowfall in mm, in each band or as one value for all. "
        "A pack thinner than 90% of it melts more slowly.",
        json_schema_extra={"default_text": "that of the calibration period"},
    )

    citation: ClassVar[str] = "Valéry, Andréassian and Perrin (2014), Journal of Hydrology 517"
    sorted_by: ClassVar[str | None] = "temperature_range"

    @model_validator(mode="after")
    def _check_snowfall(self) -> Self:
        if self.annual_snowfall is not None and len(self.annual_snowfall) not in (1, self.bands):
            message = f"needs one value, or one for each of the {self.bands} bands"
            raise InputError(message, "annual_snowfall")
        return self

    def __str__(self) -> str:
        if self.bands == 1:
            return f"{self.name} in one band"
        return f"{self.name} in {self.bands} bands" + (" by elevation" if self.elevations else "")

    @property
    def table(self) -> tuple[Parameter, ...]:
        return TABLE if self.elevations or self.bands == 1 else (*TABLE, TEMPERATURE_RANGE)

    @property
    def variables(self) -> tuple[Variable, ...]:
        numbers = range(1, self.bands + 1)
        families = (SWE, THERMAL_STATE, ANNUAL_SNOWFALL)
        by_band = [family.of(number) for family in families for number in numbers]
        return (*by_band, TOTAL_SWE, PRECIPITATION)

    @property
    def temperatures(self) -> tuple[str, ...]:
        return ("temperature", *(self.extremes or ()))

    def for_site(self, latitude: float | None, elevations: tuple[float, ...] | None) -> Self:
        return self.model_validate(dict(self) | {"elevations": self.elevations or elevations})

    def for_record(self, record: pd.DataFrame) -> Self:
        if self.station_elevation is not None and not self.elevations:
            raise InputError("needs the basin's 'elevations' too", "station_elevation")
        if self.annual_snowfall:
            return self
        needed = ("precipitation", *self.temperatures)
        series = {name: np.array(record[name], dtype=float) for name in needed}
        _, coldest, warmest = self._temperatures_of(series)
        # The calibration period may have gaps, so the step is the shortest interval.
        step = (record.index[1:] - record.index[:-1]).min() if len(record) > 1 else DAY
        step = MONTH if is_by_month(record.index) and len(record) > 1 else step
        years = len(record) * (step / DAY) / _DAYS_PER_YEAR
        # Without elevations the bands vary from member to member, so the record itself serves.
        bands = zip(*self._climates, strict=True) if self.elevations else [(0.0, 1.0)]
        snowfalls = [
            wetness * _snowfall(series["precipitation"], coldest, warmest, warming)[0, 0] / years
            for warming, wetness in bands
        ]
        return self.model_validate(
            dict(self) | {"annual_snowfall": np.round(snowfalls, 6).tolist()}
        )

    @cached_property
    def _climates(self) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """These are each band's warming and wetness, lowest first, as `_cemaneige` takes them."""
        if not self.elevations:
            shares = np.linspace(0.5, -0.5, self.bands) if self.bands > 1 else np.zeros(1)
            return tuple(shares), (1.0,) * self.bands
        middles = (np.arange(self.bands) + 0.5) / self.bands
        heights = np.interp(middles, np.linspace(0, 1, len(self.elevations)), self.elevations)
        station = heights.mean() if self.station_elevation is None else self.station_elevation
        warming = self.lapse_rate * (station - heights) / 1000
        rise = np.minimum(heights, HIGHEST_WETTING) - min(station, HIGHEST_WETTING)
        wetness = np.exp(self.precipitation_gradient * rise / 1000)
        if self.station_elevation is None:
            wetness /= wetness.mean()
        return tuple(warming), tuple(wetness)

    def _temperatures_of(self, series: dict[str, Floats]) -> tuple[Floats, Floats, Floats]:
        """Return each step's mean temperature, and the two between which snow turns to rain."""
        mean = series["temperature"]
        if self.extremes:
            return mean, series[self.extremes[0]], series[self.extremes[1]]
        return mean, mean - ALL_RAIN, mean - ALL_SNOW

    def apply(
        self, parameters: Floats, rain: Floats, factors: Floats, forcing: Forcing, stores: Stores
    ) -> tuple[Floats, Floats]:
        def prepare() -> tuple[tuple[Floats, Floats, Floats], tuple[Floats, Floats, Floats]]:
            warming, wetness = self._climates
            snowfall = np.full(self.bands, self.annual_snowfall, dtype=float)
            bands = (np.array(warming), np.array(wetness), snowfall)
            return self._temperatures_of(forcing.series), bands

        temperatures, bands = forcing.derived(self, prepare)
        return _cemaneige(parameters, rain, factors, temperatures, bands, forcing.step_days, stores)
