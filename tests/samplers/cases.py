"""One entry for each sampler. Every test that covers all the samplers reads this table."""

from dataclasses import dataclass, field

# The tolerance and GLUE's threshold for which `known_answers.py` works out the posterior.
TOLERANCE = 0.03
THRESHOLD = 0.965


@dataclass(frozen=True)
class Case:
    """The options with which a sampler is tested."""

    # The posterior that it aims at, which is a key of `known_answers.ANSWERS`, or None.
    posterior: str | None
    # A run of a few hundred simulations, for every model and on a Dask cluster.
    tiny: dict
    # A run of a few thousand, which takes several steps and goes through all its adaptation.
    brief: dict
    # Changes to `brief` that make it last long enough to be killed twice.
    long: dict
    # What it needs, beyond its defaults, to find that posterior.
    accurate: dict = field(default_factory=dict)


CASES = {
    "abc_rejection": Case(
        posterior="abc",
        tiny={"particles": 64, "max_evaluations": 300},
        brief={"particles": 60, "tolerance": 0.25},
        long={"particles": 400},
        accurate={"tolerance": TOLERANCE},
    ),
    "abc_pmc": Case(
        posterior="abc",
        tiny={"particles": 64, "quantile": 0.5, "max_evaluations": 600},
        brief={"particles": 60, "replicates": 2, "tolerance": 0.1},
        long={"particles": 400},
        accurate={"tolerance": TOLERANCE},
    ),
    "sabc": Case(
        posterior="annealed",
        tiny={"particles": 64, "max_evaluations": 600},
        brief={"particles": 80, "max_evaluations": 4000},
        long={"max_evaluations": 60_000},
    ),
    "msabc": Case(
        posterior="annealed",
        tiny={"particles": 32, "replicates": 2, "max_evaluations": 600},
        brief={"particles": 40, "replicates": 2, "max_evaluations": 4000},
        long={"max_evaluations": 60_000},
    ),
    "glue": Case(
        posterior="glue",
        tiny={"samples": 300, "acceptable_rate": 0.2},
        brief={"particles": 60, "threshold": 0.3},
        long={"particles": 3000},
        accurate={"threshold": THRESHOLD},
    ),
    "optimiser": Case(
        posterior=None,
        tiny={"max_evaluations": 600},
        brief={"restarts": 2, "population": 16, "agreement": 0.1},
        long={"restarts": 60, "population": 64, "agreement": 1e-6},
    ),
    "dream_abc": Case(
        posterior="abc",
        tiny={"steps": 12},
        brief={"steps": 300, "tolerance": 0.15},
        long={"steps": 2500},
        accurate={"tolerance": TOLERANCE},
    ),
    "metropolis": Case(
        posterior="bayesian", tiny={"steps": 12}, brief={"steps": 300}, long={"steps": 2500}
    ),
    "dream": Case(
        posterior="bayesian", tiny={"steps": 12}, brief={"steps": 300}, long={"steps": 2500}
    ),
    "dream_zs": Case(
        posterior="bayesian", tiny={"steps": 12}, brief={"steps": 400}, long={"steps": 2500}
    ),
    "tempering": Case(
        posterior="bayesian",
        tiny={"max_evaluations": 10_000},
        brief={"max_evaluations": 14_000},
        long={"max_evaluations": 100_000},
    ),
}
