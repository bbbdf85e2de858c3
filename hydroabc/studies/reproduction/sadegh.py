"""Sadegh and Vrugt (2013), who compare ABC with GLUE and DREAM."""

from hydroabc.basin.record import DAY
from hydroabc.studies.reproduction.measuring import (
    Findings,
    Values,
    acceptance,
    rising,
    same_marginals,
    score,
    statistic,
)
from hydroabc.studies.reproduction.studies import Runs
from hydroabc.studies.reproduction.verdicts import Finding

# The paper's flows in m³/s rest on this area, though it is not the gauge's drainage area.
_FRENCH_BROAD_KM2 = 767
_LEAF_RIVER_KM2 = 1944
# These are the names of the runs, in the order of the columns of Tables 4 to 6.
_METHODS = ("abc", "dream", "glue")
_TRUE_RECESSION = 2  # The Nash cascade's synthetic flows were made with this r, in days.


def cascade(runs: Runs) -> Values:
    """Return the figures that Sections 3 and 4 give for the Nash cascade."""
    return {
        "DREAM: 2.5% of r": [statistic(runs["dream"], "r", "lower")],
        "DREAM: 97.5% of r": [statistic(runs["dream"], "r", "upper")],
        "Limits: coverage (%)": [100 * score(runs["abc"], "cr")],
        "Limits: PMC acceptance (%)": [acceptance(runs["abc"])],
        "Limits: GLUE acceptance (%)": [acceptance(runs["glue"])],
    }


def cascade_findings(runs: Runs) -> Findings:
    """Test which methods recover the cascade's true r, and how their posteriors compare."""
    recovered = []
    for name in ("both", "dream", "dream_simulated", "abc"):
        low = statistic(runs[name], "r", "lower")
        high = statistic(runs[name], "r", "upper")
        evidence = f"95% of r in {low:.3f} to {high:.3f}"
        recovered.append(Finding(low <= _TRUE_RECESSION <= high, evidence))
    order = ("dream", "both", "mean")
    return [
        *recovered,
        rising(order, [statistic(runs[name], "r", "sd") for name in order], "sd of r"),
        same_marginals(runs["glue"], runs["abc"]),
        rising(["GLUE", "PMC"], [acceptance(runs[name]) for name in ("glue", "abc")], "% accepted"),
    ]


def table_3(sacsma: Runs, hmodel: Runs) -> Values:
    """Return the efficiency of ABC and GLUE on the French Broad, for both models."""
    runs = [each[name] for each in (sacsma, hmodel) for name in ("abc", "glue")]
    return {
        "Acceptance (%)": [acceptance(run) for run in runs],
        # The paper's are for 1,000 sets, which the quick form does not find.
        "Evaluations": [1000 / run.summary["acceptance_rate"] for run in runs],
    }


def _fit(runs: Runs, area_km2: float) -> Values:
    """Return each method's RMSE (m³/s) and coverage (%) by period, and the best RMSE of all."""
    to_flow = area_km2 * 1000 / DAY.total_seconds()  # This turns mm/d into m³/s.
    rows: dict[str, list[float | None]] = {}
    for period in runs["abc"].summary["scores"]:
        label = period.capitalize()
        rows[f"{label} RMSE (m³/s)"] = [to_flow * score(runs[m], "rmse", period) for m in _METHODS]
        rows[f"{label} coverage (%)"] = [100 * score(runs[m], "cr", period) for m in _METHODS]
    best = to_flow * score(runs["least_squares"], "member_rmse_min")
    return rows | {"Least-squares RMSE (m³/s)": [None, best, None]}


def table_4(runs: Runs) -> Values:
    """Return the fit of SAC-SMA on the French Broad."""
    return _fit(runs, _FRENCH_BROAD_KM2)


def table_5(runs: Runs) -> Values:
    """Return the fit of hmodel on the French Broad."""
    return _fit(runs, _FRENCH_BROAD_KM2)


def table_6(runs: Runs) -> Values:
    """Return the fit of SAC-SMA on the Leaf River."""
    return _fit(runs, _LEAF_RIVER_KM2)


def leaf_river_findings(runs: Runs) -> Findings:
    """Test that GLUE finishes and agrees with ABC, and that ABC accepts and covers more."""
    glue = runs["glue"]
    abc = runs["abc"]
    coverage = [100 * score(run, "cr") for run in (runs["dream"], abc)]
    return [
        Finding(glue.status == "finished", glue.summary["message"]),
        same_marginals(glue, abc),
        rising(["GLUE", "PMC"], [acceptance(glue), acceptance(abc)], "% accepted"),
        rising(["DREAM", "ABC"], coverage, "% covered"),
    ]


def french_broad_findings(sacsma: Runs, hmodel: Runs) -> Findings:
    """Test the same claims as on the Leaf River, for each of the two models."""
    return [*leaf_river_findings(sacsma), *leaf_river_findings(hmodel)]


def noise_findings(runs: Runs) -> Findings:
    """Test whether adding the gauge's noise to the simulations leaves the marginals alone."""
    return [same_marginals(runs["stochastic"], runs["deterministic"])]
