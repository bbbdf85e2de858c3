"""Each built-in model on one core, against a plain scalar numba version of it.

    python -m benchmarks.models [--rounds N]

Members are drawn from the default priors. They run on the Leaf River, summed to months for the
monthly models and with each day taken for an hour for gr4h. The event model runs on the first
synthetic storm of its example. The time is that of the whole of `hydroabc.simulate`, with its
checks and the filling of the array that it returns.
"""

from functools import partial

import numpy as np
import pandas as pd

import hydroabc
from benchmarks import scalar_sacsma
from benchmarks.rounds import parse_rounds
from benchmarks.scalar import dtvgm, event, gr4j, gr6j, hbv, hmodel, hymod, linear, nash, wasmod
from benchmarks.speed import CONFIGS, MEMBERS, Case, report, seconds
from hydroabc.core.priors import Prior
from hydroabc.models import MODELS
from hydroabc.runs.experiment import Experiment

# A short record gets this many times the members, or the cost of the call would hide the model's.
SHORT_RECORD_FACTOR = 10


def draws(model, members):
    """A column for every parameter in the model's table, the fixed ones included."""
    random, parsed = np.random.default_rng(0), MODELS.parse(model)

    def column(setting):
        if isinstance(setting, Prior):
            return setting.to_value(setting.quantile(random.random(members)))
        return np.full(members, setting)

    return pd.DataFrame({row.name: column(parsed.parameters[row.name]) for row in parsed.table})


class Pair:
    """hydroabc and a scalar version, ready to simulate the same members."""

    def __init__(self, model, forcing, simulate, *inputs, members=MEMBERS):
        parameters, self.members = draws(model, members), members
        self.simd = partial(hydroabc.simulate, model, parameters, forcing, workers=1)
        self.scalar = partial(simulate, np.ascontiguousarray(parameters), len(forcing), *inputs)

    def check(self, name):
        # hydroabc reads Bagrov's curve from a table that is good to 1e-8, and PET multiplies that.
        millimetres = 1e-4 if name == "dtvgm" else 1e-8
        np.testing.assert_allclose(
            self.simd(), self.scalar(), rtol=0, atol=millimetres, equal_nan=False, err_msg=name
        )


def rain_and_pet(forcing):
    return np.array(forcing["precipitation"]), np.array(forcing["pet"])


def daily_pairs(days, members):
    def sacsma(parameters, steps, *inputs):
        return scalar_sacsma.simulate(parameters, *inputs)

    rain, pet = rain_and_pet(days)
    versions = {
        "sacsma": (sacsma, rain, pet, 1.0),
        "hmodel": (hmodel.simulate, rain, pet, 1.0),
        "gr4j": (gr4j.simulate, rain, pet, True),
        "gr6j": (gr6j.simulate, rain, pet),
        "hbv": (hbv.simulate, rain, pet),
        "hymod": (hymod.simulate, rain, pet, 1.0),
        "nash": (nash.simulate, rain, 1.0),
        "linear": (linear.simulate,),
    }
    pairs = {name: Pair(name, days, *each, members=members) for name, each in versions.items()}
    hours = days.set_axis(pd.date_range("2001-01-01", periods=len(days), freq="h")) / 24
    inputs = (*rain_and_pet(hours), False)
    return pairs | {"gr4h": Pair("gr4h", hours, gr4j.simulate, *inputs, members=members)}


def monthly_pairs(members):
    months = Experiment.prepare(CONFIGS / "models" / "wasmod.yaml").problem.basin.record
    return {
        name: Pair(name, months, version.simulate, *rain_and_pet(months), members=members)
        for name, version in {"wasmod": wasmod, "dtvgm": dtvgm}.items()
    }


def event_pair(members):
    experiment = Experiment.prepare(CONFIGS / "models" / "event.yaml")
    model, basin = experiment.spec.model, experiment.problem.basin
    storm, subbasins = basin.record.iloc[basin.forcing.events[0]], model.subbasins.values()
    receivers = [*model.reaches, "outlet"]  # The example lists its reaches from upstream.
    inputs = (
        np.array([storm[each.precipitation] for each in subbasins]),
        np.array([each.area_km2 / model.area_km2 for each in subbasins]),
        np.array([receivers.index(each.to) for each in subbasins]),
        np.array([receivers.index(each.to) for each in model.reaches.values()]),
        24 * basin.forcing.step_days,
    )
    return Pair(dict(model), storm, event.simulate, *inputs, members=members)


def main(argv=None):
    rounds = parse_rounds(argv, __doc__, default=5)
    yardstick, many = Case(CONFIGS / "leaf_river_sacsma_abc.yaml"), SHORT_RECORD_FACTOR * MEMBERS
    pairs = daily_pairs(yardstick.forcing, MEMBERS) | monthly_pairs(many)
    pairs["event"] = event_pair(many)
    yardstick.scalar()  # So that it is compiled.
    costs = {}
    print("speed on one core, against the model's scalar version")
    for name, pair in pairs.items():
        pair.check(name)  # This also compiles them.
        contenders = pair.scalar, pair.simd, yardstick.scalar
        scalar, simd, sacsma = np.transpose([list(map(seconds, contenders)) for _ in range(rounds)])
        report(f"  {name}", scalar / simd)
        runs = pair.members // MEMBERS
        costs[f"  {name}, {runs} run{'s' * (runs > 1)}"] = simd / sacsma
    print("cost, in runs of the scalar SAC-SMA yardstick")
    for label, cost in costs.items():
        report(label, cost)


if __name__ == "__main__":
    main()
