"""Sadegh and Vrugt (2013)."""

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

# In km². The paper's m³/s rest on the first, though it is not the gauge's drainage area.
_FRENCH_BROAD_AREA, _LEAF_RIVER_AREA = 767, 1944
_METHODS = ("abc", "dream", "glue")


def cascade(runs: Runs) -> Values:
    return {
        "DREAM: 2.5% of r": [statistic(runs["dream"], "r", "lower")],
        "DREAM: 97.5% of r": [statistic(runs["dream"], "r", "upper")],
        "Limits: coverage (%)": [100 * score(runs["abc"], "cr")],
        "Limits: PMC acceptance (%)": [acceptance(runs["abc"])],
        "Limits: GLUE acceptance (%)": [acceptance(runs["glue"])],
    }


def cascade_findings(runs: Runs) -> Findings:
    ends = {
        name: runs[name].parameters.loc["r", ["lower", "upper"]].tolist()
        for name in ("both", "dream", "dream_simulated", "abc")
    }
    recovered = [
        Finding(low <= 2 <= high, f"95% of r in {low:.3f} to {high:.3f}")
        for low, high in ends.values()
    ]
    order = ("dream", "both", "mean")
    return [
        *recovered,
        rising(order, [statistic(runs[name], "r", "sd") for name in order], "sd of r"),
        same_marginals(runs["glue"], runs["abc"]),
        rising(["GLUE", "PMC"], [acceptance(runs[name]) for name in ("glue", "abc")], "% accepted"),
    ]


def table_3(sacsma: Runs, hmodel: Runs) -> Values:
    runs = [each[name] for each in (sacsma, hmodel) for name in ("abc", "glue")]
    return {
        "Acceptance (%)": [acceptance(run) for run in runs],
        # The paper's are for 1,000 sets, which the quick form does not find.
        "Evaluations": [1000 / run.summary["acceptance_rate"] for run in runs],
    }


def _fit(runs: Runs, area_km2: float) -> Values:
    to_flow, rows = area_km2 * 1000 / DAY.total_seconds(), dict[str, list[float | None]]()
    for period in runs["abc"].summary["scores"]:
        label = period.capitalize()
        rows[f"{label} RMSE (m³/s)"] = [to_flow * score(runs[m], "rmse", period) for m in _METHODS]
        rows[f"{label} coverage (%)"] = [100 * score(runs[m], "cr", period) for m in _METHODS]
    best = to_flow * score(runs["least_squares"], "member_rmse_min")
    return rows | {"Least-squares RMSE (m³/s)": [None, best, None]}


def table_4(runs: Runs) -> Values:
    return _fit(runs, _FRENCH_BROAD_AREA)


table_5 = table_4


def table_6(runs: Runs) -> Values:
    return _fit(runs, _LEAF_RIVER_AREA)


def leaf_river_findings(runs: Runs) -> Findings:
    glue, abc = runs["glue"], runs["abc"]
    return [
        Finding(glue.status == "finished", glue.summary["message"]),
        same_marginals(glue, abc),
        rising(["GLUE", "PMC"], [acceptance(glue), acceptance(abc)], "% accepted"),
        rising(
            ["DREAM", "ABC"], [100 * score(runs[m], "cr") for m in ("dream", "abc")], "% covered"
        ),
    ]


def french_broad_findings(sacsma: Runs, hmodel: Runs) -> Findings:
    return [*leaf_river_findings(sacsma), *leaf_river_findings(hmodel)]


def noise_findings(runs: Runs) -> Findings:
    return [same_marginals(runs["stochastic"], runs["deterministic"])]
