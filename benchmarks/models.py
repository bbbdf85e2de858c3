"""Each continuous model's cost for one member, in runs of the scalar SAC-SMA yardstick.

    python -m benchmarks.models

One core, on the Leaf River record, with draws from each default prior.
"""

import numpy as np
import pandas as pd

import hydroabc
from benchmarks.speed import CONFIGS, MEMBERS, Case, report, seconds
from hydroabc.models import MODELS
from hydroabc.priors import Prior

ROUNDS = 9


def cost(name, case):
    random = np.random.default_rng(0)
    priors = {k: v for k, v in MODELS.parse(name).parameters.items() if isinstance(v, Prior)}
    members = pd.DataFrame(
        {k: v.to_value(v.quantile(random.random(MEMBERS))) for k, v in priors.items()}
    )

    def simulate():
        hydroabc.simulate(name, members, case.forcing, workers=1)

    simulate()  # So that it is compiled.
    return [seconds(simulate) / seconds(case.scalar) for _ in range(ROUNDS)]


def main():
    case = Case(CONFIGS / "leaf_river_sacsma_abc.yaml")
    case.scalar()
    for name in ("sacsma", "hmodel", "gr4j", "hymod", "nash"):
        report(name, cost(name, case))


if __name__ == "__main__":
    main()
