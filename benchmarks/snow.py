"""The snow routines on one core: against their scalar versions, and what they add to SAC-SMA.

    python -m benchmarks.snow [--rounds N]

Members are drawn from the default priors. They run on the Fulda as it is, and 6 °C colder, which
keeps snow on the ground for about half of the year.
"""

from functools import partial

import numpy as np

import hydroabc
from benchmarks import scalar_sacsma
from benchmarks.models import draws
from benchmarks.rounds import parse_rounds
from benchmarks.scalar import cemaneige, snow17
from benchmarks.speed import MEMBERS, report, seconds
from hydroabc.basin import BasinSpec, Forcing, Needs
from hydroabc.models import MODELS
from hydroabc.models.simulator import as_blocks
from hydroabc.simd import WIDTH, copy_lanes_to_rows

SEA_LEVEL_MB = 33.86 * 29.9


def fulda(cooling=0.0):
    needs = Needs(forcing=("precipitation", "pet", "temperature"))
    record = BasinSpec(dataset="fulda", pet="oudin").load(needs).forcing.frame
    return record.assign(temperature=record["temperature"] - cooling)


class SnowPair:
    """A snow routine on its own and its scalar version, ready to give the same rain and melt."""

    def __init__(self, snow, record, members=MEMBERS):
        self.model = MODELS.parse({"name": "nash", "snow": snow}).for_record(record, in_spec=False)
        self.forcing = Forcing.from_frame(record, self.model.forcing)
        table = draws(dict(self.model), members)
        self.values = table.to_numpy()
        routine = self.model.snow_routine
        self.table = table[[row.name for row in routine.table]]
        inputs = [self.forcing["precipitation"], self.forcing["temperature"]]
        if routine.name == "cemaneige":
            version = cemaneige
            inputs += routine.annual_snowfall
        else:
            version = snow17
            season = snow17.seasons(record.index, routine.latitude or 0)
            hours = round(24 * self.forcing.step_days)
            inputs += [season, np.array(routine.depletion_curve), SEA_LEVEL_MB, hours]
        self.scalar = partial(
            version.simulate, np.ascontiguousarray(self.table), len(record), *inputs
        )

    def simd(self):
        members = np.arange(len(self.values))
        liquid = np.empty((len(members), self.forcing.steps))
        for number, block in enumerate(as_blocks(self.values, members)):
            water, _, _ = self.model.forcing_at_ground(block, self.forcing, self.forcing.steps)
            copy_lanes_to_rows(water, members[number * WIDTH :][:WIDTH], liquid)
        return liquid

    def check(self):
        np.testing.assert_allclose(self.simd(), self.scalar(), rtol=0, atol=1e-7, equal_nan=False)


def scalar_with_sacsma(pair, soil, pet):
    """Run the scalar SAC-SMA for each row of `soil`, behind the pair's scalar snow."""
    members = zip(soil, pair.scalar(), strict=True)
    return [scalar_sacsma.simulate(own[None], water, pet, 1.0) for own, water in members]


def ratios(first, second, rounds):
    """Time the two in turn, once both are compiled."""
    times = np.array([[seconds(first), seconds(second)] for _ in range(rounds + 1)])[1:]
    return times[:, 0] / times[:, 1]


def main(argv=None):
    rounds = parse_rounds(argv, __doc__, default=5)
    soil = draws("sacsma", MEMBERS)
    for title, record in {"Fulda": fulda(), "Fulda, 6 °C colder": fulda(6)}.items():
        print(title)
        simulate = partial(hydroabc.simulate, forcing=record, workers=1)
        for snow in ("cemaneige", "snow17"):
            pair = SnowPair(snow, record)
            pair.check()
            members = soil.join(pair.table)
            ours = partial(simulate, {"name": "sacsma", "snow": snow}, members)
            scalar = partial(
                scalar_with_sacsma, pair, np.ascontiguousarray(soil), np.array(record["pet"])
            )
            alone = partial(simulate, "sacsma", soil)
            report(f"  {snow} alone, speed against scalar", ratios(pair.scalar, pair.simd, rounds))
            report(f"  {snow} with sacsma, speed against scalar", ratios(scalar, ours, rounds))
            report(f"  {snow} with sacsma, time against sacsma", ratios(ours, alone, rounds))


if __name__ == "__main__":
    main()
