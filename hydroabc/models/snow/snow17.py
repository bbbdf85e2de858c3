"""Snow-17 (Anderson 2006), as the US National Weather Service runs it, for one zone.

Parameters are in the Service's units, so melt factors are for six hours at any time step. Heat is
measured in the mm of water that it would melt or freeze. As in NOAA's program, any snowfall lifts
the cover off its depletion curve. Snow depth, which does not affect the water, is not computed.
"""

from itertools import pairwise
from typing import Annotated, ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from hydroabc.arrays import Floats
from hydroabc.basin import Forcing
from hydroabc.core.options import Number
from hydroabc.core.priors import LogUniform
from hydroabc.errors import InputError
from hydroabc.models.factors import RAIN, SNOWFALL
from hydroabc.models.snow.base import PRECIPITATION, TOTAL_SWE, Height, Snow
from hydroabc.models.stores import Stores, Variable, record, starting
from hydroabc.models.water import ledger, log_retention, share_drained
from hydroabc.parameters import NON_NEGATIVE, POSITIVE, UNIT_INTERVAL, Parameter, Range
from hydroabc.simd import (
    WIDTH,
    Lanes,
    any_lane,
    at,
    inline,
    kernel,
    load,
    maximum,
    minimum,
    moderate_exp,
    moderate_log,
    multiply_add,
    splat,
    store,
    where,
)

TABLE = (
    Parameter("scf", "1", (0.7, 1.8), NON_NEGATIVE, "true over recorded snowfall"),
    Parameter("mfmax", "mm/degC/6h", LogUniform(low=0.3, high=3), POSITIVE, "June's melt factor"),
    Parameter(
        "mfmin", "mm/degC/6h", LogUniform(low=0.03, high=1), NON_NEGATIVE, "December's melt factor"
    ),
    Parameter(
        "uadj",
        "mm/mb/6h",
        LogUniform(low=0.003, high=0.4),
        NON_NEGATIVE,
        "wind during rain on snow",
    ),
    Parameter(
        "si", "mm", LogUniform(low=10, high=4000), NON_NEGATIVE, "pack that always covers the zone"
    ),
    Parameter("pxtemp", "degC", (-2, 4), Range(), "warmest air in which snow falls"),
    Parameter("nmf", "mm/degC/6h", 0.15, NON_NEGATIVE, "greatest negative melt factor"),
    Parameter("tipm", "1/6h", 0.1, UNIT_INTERVAL, "weight of the air in the pack's temperature"),
    Parameter("mbase", "degC", 0.0, Range(), "temperature above which snow melts"),
    Parameter("plwhc", "1", 0.04, UNIT_INTERVAL, "liquid water that the pack holds, over its ice"),
    Parameter("daygm", "mm/d", 0.1, NON_NEGATIVE, "melt at the ground"),
)

LONGEST_LAG = 5.33  # Water takes at most this many hours to pass through the pack.
LAG_STEPS = int(LONGEST_LAG) + 1
VARIABLES = (
    Variable("ice", "the pack's ice", family="swe"),
    Variable("held_water", "liquid water that the pack holds"),
    Variable("draining_water", "excess water that is draining from the pack"),
    Variable("heat_deficit", "heat that would bring the pack to 0 °C", "memory"),
    Variable("pack_temperature", "antecedent temperature index", "memory", range=Range(high=0)),
    Variable("peak_swe", "greatest pack of this season", "memory"),
    Variable("old_swe", "pack at which the cover last left its curve", "memory"),
    Variable("old_cover", "cover at that time", "memory"),
    Variable("fresh_swe", "pack down to which fresh snow covers the zone", "memory"),
    TOTAL_SWE,
    PRECIPITATION,
    *(
        Variable("lagged", "excess water that is held up", "memory").of(n + 1)
        for n in range(LAG_STEPS)
    ),
)
_FIRST_LAG_ROW = len(VARIABLES) - LAG_STEPS

HEAVY_SNOW = 1.5  # More mm/h of snow than this give the pack their own temperature.
HEAVY_RAIN = 0.25  # In more mm/h of rain than this, an energy balance gives the melt.
TRICKLE = 0.1  # Fewer mm than this pass through the pack at once.
LEAST_COVER = 0.05
MM_PER_INCH = 25.4
# Excess water is lagged in round((4 · excess)^0.3) parts. Entry n is the least for n + 1 parts.
_EXCESS_FOR_PARTS = (np.arange(64) + 0.5) ** (1 / 0.3) / 4


@inline
def _cover(
    swe: Lanes, memory: tuple[Lanes, Lanes, Lanes, Lanes], si: Lanes, curve: Floats | None
) -> tuple[Lanes, tuple[Lanes, Lanes, Lanes, Lanes]]:
    """Return the share of the zone that snow covers, and the depletion's memory brought up to date.

    `curve` is what `_bends` gives. It may be None if no pack has shrunk since the last call.
    """
    peak_swe, old_swe, old_cover, fresh_swe = memory
    peak_swe = maximum(peak_swe, swe)
    full_swe = minimum(peak_swe, si)
    is_full = swe >= full_swe
    # The cover jumps here, so rounding must not decide for a pack that has not changed.
    is_old = swe <= old_swe + 1e-9
    # Old snow follows the curve. As fresh snow melts, the cover goes straight back to that curve.
    progress = where(is_old, swe, swe - old_swe) / where(is_old, full_swe, fresh_swe - old_swe)
    on_curve = old_cover
    if curve is not None:
        on_curve = multiply_add(curve[1], progress, curve[0])
        for tenth in range(1, 10):
            on_curve = multiply_add(curve[tenth + 1], maximum(progress, 0.1 * tenth), on_curve)
    returning = where(swe >= fresh_swe, 1.0, old_cover + (1.0 - old_cover) * progress)
    cover = where(is_full, 1.0, where(is_old, on_curve, returning))

    old_cover = where(is_full, old_cover, where(is_old, on_curve, old_cover))
    old_swe = where(is_full, swe, where(is_old, swe, old_swe))
    fresh_swe = where(is_full, swe, where(is_old, swe, fresh_swe))
    return minimum(maximum(cover, LEAST_COVER), 1.0), (peak_swe, old_swe, old_cover, fresh_swe)


@inline
def _lag(excess: Lanes, ice: Lanes, hours: int, lagged: Floats) -> None:
    """Add the excess water to the rows of `lagged`, by the step in which it reaches the base."""
    # A trickle, or water in a very thin pack, is not held up.
    slowed = where(ice < 1.0, 0.0, where(excess < TRICKLE, 0.0, excess))
    store(lagged, 0, load(lagged, 0) + (excess - slowed))
    parts = splat(0.0)
    most_parts = 0
    while most_parts < len(_EXCESS_FOR_PARTS) and any_lane(slowed >= _EXCESS_FOR_PARTS[most_parts]):
        parts += where(slowed >= _EXCESS_FOR_PARTS[most_parts], 1.0, 0.0)
        most_parts += 1
    if most_parts == 0:
        return
    each = slowed / maximum(parts, 1.0)
    resistance = (0.03 * hours / 6) * ice / maximum(each, 1e-3)
    for part in range(most_parts):
        # The first water takes longest. Each part is shared between the steps on either side.
        exponent = minimum(resistance * (1.0 / (part + 0.5)), 150.0)
        steps_late = (LONGEST_LAG / hours) * (1.0 - moderate_exp(-exponent))
        water = where(parts > part, each, 0.0)
        for step in range(len(lagged)):
            share = maximum(1.0 - abs(steps_late - step), 0.0)
            store(lagged, step, multiply_add(share, water, load(lagged, step)))


@inline
def _attenuated(draining: Lanes, inflow: Lanes, ice: Lanes, cover: Lanes, hours: int) -> Lanes:
    """Return the mm still draining after a step. They pass through a linear store, hour by hour."""
    hourly = inflow * (1.0 / hours)
    # The store is the quicker, the more inches of water meet the fewer inches of snow.
    per_inch = 1.0 / (MM_PER_INCH * cover)
    thinness = moderate_exp(-1.3 * moderate_log(maximum(ice * per_inch, 1e-30)))
    # The store keeps `delay` times what it releases in an hour.
    delay = 5.0 * moderate_exp(-minimum(500.0 * hourly * per_inch * thinness, 20.0))
    kept = (delay / (1.0 + delay)) ** hours
    left = draining * kept + hourly * delay * (1.0 - kept)
    return where(draining + inflow < TRICKLE, 0.0, where(left <= 0.001, 0.0, left))


@kernel
def _snow17(
    parameters: Floats,
    precipitation: Floats,
    factors: Floats,
    weather: tuple[Floats, Floats, Floats, Floats],
    curve: Floats,
    hours: int,
    stores: Stores,
) -> tuple[Floats, Floats]:
    """Return a block of the water that reaches the ground, and the ledger.

    `weather` is the temperature, and then what `_melt_season` and `_melt_in_rain` give.
    """
    temperature, season, radiation, turbulence = weather
    quarters = hours / 6  # The step lasts this many quarters of a day.
    scf = load(parameters, 0) * load(factors, SNOWFALL)
    mfmax = load(parameters, 1) * quarters
    mfmin = load(parameters, 2) * quarters
    uadj = load(parameters, 3) * quarters
    si = load(parameters, 4)
    pxtemp = load(parameters, 5)
    nmf_over_mfmax = load(parameters, 6) * quarters / mfmax
    tipm = share_drained(log_retention(load(parameters, 7)), quarters)
    mbase = load(parameters, 8)
    plwhc = load(parameters, 9)
    ground_melt = load(parameters, 10) * (hours / 24)

    ice = starting(stores, 0, 0.0)
    held = starting(stores, 1, 0.0)
    draining = starting(stores, 2, 0.0)
    deficit = starting(stores, 3, 0.0)
    pack_temperature = starting(stores, 4, 0.0)
    memory = (
        starting(stores, 5, 0.0),
        starting(stores, 6, 0.0),
        starting(stores, 7, 0.0),
        starting(stores, 8, 0.0),
    )
    cover, memory = _cover(ice + held, memory, si, curve)
    # Row j is the water that reaches the base j steps from now. The last is empty between steps.
    lagged = np.zeros((int(LONGEST_LAG / hours) + 2, WIDTH))
    in_transit = draining
    for step in range(len(lagged) - 1):
        store(lagged, step, starting(stores, _FIRST_LAG_ROW + step, 0.0))
        in_transit += load(lagged, step)
    initial = ice + held + in_transit
    swe = initial
    added = splat(0.0)

    liquid = np.empty((len(precipitation), WIDTH))
    for t in range(len(liquid)):
        air = temperature[t]
        surface = min(air, 0.0)
        recorded = at(precipitation, t)
        snowfall = where(air <= pxtemp, recorded * scf, 0.0)
        rain = where(air <= pxtemp, 0.0, recorded * load(factors, RAIN))
        falling = snowfall + rain
        added += falling - recorded
        outflow = rain

        # Here and below, a test of all the lanes skips only work that would change nothing.
        if any_lane(swe + snowfall != 0.0):
            if any_lane(snowfall != 0.0):
                # Fresh snow covers the zone until a quarter of it has melted.
                peak_swe, old_swe, old_cover, fresh_swe = memory
                before = ice + held
                ice += snowfall
                is_buried = (snowfall > 0.0) & (before >= fresh_swe)
                old_swe = where(is_buried, minimum(old_swe, before), old_swe)
                fresh_swe = where(
                    snowfall > 0.0, minimum(before, fresh_swe) + 0.75 * snowfall, fresh_swe
                )
                # A pack three times the old one begins a new season.
                is_new_season = (snowfall > 0.0) & (ice + held >= 3.0 * old_swe)
                peak_swe = where(is_new_season, ice + held, peak_swe)
                memory = (peak_swe, old_swe, old_cover, fresh_swe)
                cover, memory = _cover(ice + held, memory, si, None)
                pack_temperature = where(snowfall > HEAVY_SNOW * hours, surface, pack_temperature)

            # The surface melts, and exchanges heat with the pack, over the covered share.
            melt_factor = mfmin + season[t] * (mfmax - mfmin)
            rain_heat = rain * (0.0125 * max(air, 0.0))
            in_rain = maximum(radiation[t] * hours + turbulence[t] * uadj + rain_heat, 0.0)
            in_dry_air = melt_factor * maximum(air - mbase, 0.0) + rain_heat
            melt = cover * where(rain > HEAVY_RAIN * hours, in_rain, in_dry_air)
            cooling = cover * (nmf_over_mfmax * melt_factor) * (pack_temperature - surface)
            deficit = maximum(deficit + cooling, 0.0) - snowfall * (surface / 160)
            pack_temperature = minimum(pack_temperature + tipm * (air - pack_temperature), 0.0)

            # The ground melts ice, and frees the water that it held.
            all_water = swe + falling
            thawed = cover * ground_melt
            freed = held * (thawed / maximum(ice, 1e-300))
            is_gone = (ice <= ground_melt) | (melt >= ice - thawed)
            ice = maximum(ice - thawed - melt, 0.0)
            held -= freed

            # Melt and rain first freeze, then fill what the pack can hold, and then are in excess.
            rain_on_snow = cover * rain
            deficit = minimum(deficit, 0.33 * ice)
            wet = melt + rain_on_snow + held
            excess = maximum(wet - deficit - plwhc * (ice + deficit), 0.0)
            frozen = where(excess > 0.0, deficit, minimum(melt + rain_on_snow, deficit))
            held = maximum(wet - frozen - excess, 0.0)
            ice += frozen
            deficit -= frozen
            pack_temperature = where(deficit == 0.0, 0.0, pack_temperature)
            outflow = (rain - rain_on_snow) + thawed + freed

            if any_lane(is_gone):
                outflow = where(is_gone, all_water, outflow)
                ice = where(is_gone, 0.0, ice)
                held = where(is_gone, 0.0, held)
                excess = where(is_gone, 0.0, excess)
                draining = where(is_gone, 0.0, draining)
                deficit = where(is_gone, 0.0, deficit)
                pack_temperature = where(is_gone, 0.0, pack_temperature)
                # An empty pack resets the rest of the memory, in `_cover`.
                memory = (where(is_gone, 0.0, memory[0]), memory[1], memory[2], memory[3])
                for step in range(len(lagged)):
                    store(lagged, step, where(is_gone, 0.0, load(lagged, step)))

            if any_lane(excess + in_transit != 0.0):
                _lag(excess, ice, hours, lagged)
                arriving = load(lagged, 0)
                left = splat(0.0)
                if any_lane(draining + arriving >= TRICKLE):
                    left = _attenuated(draining, arriving, ice, cover, hours)
                outflow += maximum(draining + arriving - left, 0.0)
                draining = left
                in_transit = draining
                for step in range(1, len(lagged)):
                    in_transit += load(lagged, step)
                    store(lagged, step - 1, load(lagged, step))
                store(lagged, len(lagged) - 1, 0.0)

            swe = ice + held + in_transit
            cover, memory = _cover(ice + held, memory, si, curve)

        store(liquid, t, outflow)
        record(stores, t, 0, (ice, held, draining, deficit, pack_temperature))
        record(stores, t, 5, memory)
        record(stores, t, 9, (swe, falling))
        for step in range(LAG_STEPS):
            record(stores, t, _FIRST_LAG_ROW + step, (load(lagged, min(step, len(lagged) - 1)),))
    return liquid, ledger(0.0, swe - initial, added)


def _melt_season(times: pd.DatetimeIndex, latitude: float) -> Floats:
    """Return how far each step's melt factor lies from MFMIN towards MFMAX, from 0 to 1."""
    # Days count from 21 March. The program adds a leap day to the first weeks of March alone.
    day_of_year = np.array(times.day_of_year)
    has_leapt = np.array(times.is_leap_year & (times.month > 2))
    day = day_of_year - has_leapt - 80
    day = np.where(day < 0, 285 + day_of_year, day)
    if latitude < 0:
        day = (day + 183) % 366
    season = 0.5 + 0.5 * np.sin(2 * np.pi * day / 366)
    if abs(latitude) < 54:
        return season
    # Nearer the pole the factor stays at its least through the dark half of the year.
    towards_midsummer = np.interp(day, [-91, 92, 275, 458], [0, 1, 0, 1])
    return season * np.interp(towards_midsummer, [0.48, 0.70], [0, 1])


def _melt_in_rain(temperature: Floats, elevation: float) -> tuple[Floats, Floats]:
    """Return the melt under rain clouds: by radiation in mm/h, and by the air for each UADJ.

    The clouds radiate at the air's temperature, and the relative humidity is 90%.
    """
    hundreds_of_metres = max(elevation, 0) / 100
    pressure_mb = 33.86 * (29.9 - 0.335 * hundreds_of_metres + 0.00022 * hundreds_of_metres**2.4)
    vapour_mb = 0.9 * 2.7489e8 * np.exp(-4278.63 / (temperature + 242.792))
    radiation = 0.0612 * (((temperature + 273) / 100) ** 4 - 55.55)
    return radiation, 8.5 * (vapour_mb - 6.11) + 7.5 * 0.000646 * pressure_mb * temperature


def _bends(covers: tuple[float, ...]) -> Floats:
    """Return c such that the depletion curve at x is c[0] + Σ c[k + 1] · max(x, k / 10).

    In this form the lanes need no table, in which each would look up a different row.
    """
    bends = np.diff(10 * np.diff(covers), prepend=0)
    return np.append(covers[0] - bends @ np.arange(10) / 10, bends)


def _checked_curve(covers: tuple[float, ...]) -> tuple[float, ...]:
    if len(covers) != 11:
        raise InputError(f"needs 11 values, one for each tenth from 0 to 1, but has {len(covers)}")
    if min(covers) < 0 or max(covers) > 1 or any(b < a for a, b in pairwise(covers)):
        raise InputError("must be shares of the area from 0 to 1, which never fall")
    return covers


class Snow17(Snow):
    """The US Weather Service's pack has a heat deficit, liquid water and a partial cover."""

    name: str = "snow17"
    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = Field(
        None,
        description="This latitude, in degrees north, gives the melt factor's seasonal course. "
        "Only the hemisphere matters, and whether it is beyond 54°.",
        json_schema_extra={"default_text": "basin.latitude, or else between 0 and 54° north"},
    )
    elevation: Height | None = Field(
        None,
        description="This height in m gives the air pressure, for the melt during rain.",
        json_schema_extra={"default_text": "the median of basin.elevations, or else sea level"},
    )
    depletion_curve: Annotated[tuple[Number, ...], AfterValidator(_checked_curve)] = Field(
        (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0),
        description="These 11 values are the share of the area under snow when the pack is 0, 0.1, "
        "…, 1 of the season's greatest, or of `si` if that is less.",
    )

    citation: ClassVar[str] = "Anderson (2006), Snow accumulation and ablation model: SNOW-17"
    sorted_by: ClassVar[str | None] = "pxtemp"

    def __str__(self) -> str:
        return self.described(without={"depletion_curve"})

    @property
    def table(self) -> tuple[Parameter, ...]:
        return TABLE

    @property
    def variables(self) -> tuple[Variable, ...]:
        return VARIABLES

    def for_site(self, latitude: float | None, elevations: tuple[float, ...] | None) -> Self:
        site = {"latitude": latitude, "elevation": np.median(elevations) if elevations else None}
        given = {key: value for key, value in self if value is not None}
        return self.model_validate(site | given)

    def check_step(self, forcing: Forcing, parts: int) -> None:
        hours = 24 * forcing.step_days / parts
        if not 1 <= round(hours) <= 24 or abs(hours - round(hours)) > 1e-9:
            step = "a month" if forcing.is_monthly else f"{hours:g} h"
            raise InputError(f"snow17 needs a step of 1 to 24 whole hours, but the step is {step}")

    def apply(
        self, parameters: Floats, rain: Floats, factors: Floats, forcing: Forcing, stores: Stores
    ) -> tuple[Floats, Floats]:
        def prepare() -> tuple[tuple[Floats, Floats, Floats, Floats], Floats]:
            temperature = forcing["temperature"]
            season = _melt_season(forcing.times, self.latitude or 0)
            weather = (temperature, season, *_melt_in_rain(temperature, self.elevation or 0))
            return weather, _bends(self.depletion_curve)

        weather, curve = forcing.derived(self, prepare)
        hours = round(24 * forcing.step_days)
        return _snow17(parameters, rain, factors, weather, curve, hours, stores)
