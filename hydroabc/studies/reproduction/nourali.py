"""Nourali (2020). Every function serves both the synthetic and the real floods."""

from collections.abc import Callable
from itertools import product

import numpy as np

from hydroabc.output import Run
from hydroabc.studies.reproduction.measuring import Findings, Values, acceptance, score
from hydroabc.studies.reproduction.studies import Runs
from hydroabc.studies.reproduction.verdicts import Finding

# A run is named <method>_<event>. The methods have these labels in the tables.
METHODS = {
    "abc1": "ABC-1",
    "abc2": "ABC-2",
    "abc3": "ABC-3",
    "zs_ar1": "ZS AR(1)",
    "zs_ar2": "ZS AR(2)",
}
# The model's parameters are named <family>_<sub-basin or reach>.
_FAMILIES = ("cn", "a", "cs", "x", "multiplier", "tc")
# A measure takes one number from a run.
Measure = Callable[[Run], float]


def _events(runs: Runs) -> list[str]:
    """Return the numbers of the events that were run."""
    return sorted({name.rpartition("_")[2] for name in runs})


def _by_event(runs: Runs, *measures: Measure) -> Values:
    """Return a row for each event and method, with a column for each measure."""
    return {
        f"Event {event}, {label}": [measure(runs[f"{method}_{event}"]) for measure in measures]
        for event in _events(runs)
        for method, label in METHODS.items()
    }


def _model_parameters(run: Run) -> list[str]:
    """Return the names of the model's own parameters, without those of the residual model."""
    return [name for name in run.parameters.index if name.partition("_")[0] in _FAMILIES]


def _mean_of(statistic: str) -> Measure:
    """Make a measure that averages a statistic, such as "ks", over the model's parameters."""
    return lambda run: run.parameters.loc[_model_parameters(run), statistic].mean()


def _scored(name: str, period: str = "calibration") -> Measure:
    """Make a measure that takes a score of the parameter band."""
    return lambda run: score(run, name, period)


def _tolerance(run: Run) -> float:
    """Return the tolerance that the run reached. That of a run with a likelihood is None."""
    return run.summary["tolerance"]


def _evaluations(run: Run) -> float:
    """Return the number of simulations that the run took."""
    return run.summary["evaluations"]


def table_4(runs: Runs) -> Values:
    """Return each run's tolerance, acceptance in percent, and evaluations."""
    return _by_event(runs, _tolerance, acceptance, _evaluations)


def table_5(runs: Runs) -> Values:
    """Return each parameter's posterior mean by each method, for the first event."""
    means = [runs[f"{method}_1"].parameters["mean"] for method in METHODS]
    return {name: [each[name] for each in means] for name in _model_parameters(runs["abc1_1"])}


def uncertainty(runs: Runs) -> Values:
    """Return each run's mean K-S distance and CV, and its band's scores in both periods."""
    bands = [
        _scored(name, period)
        for period in ("calibration", "evaluation")
        for name in ("p_factor", "r_factor", "nse")
    ]
    return _by_event(runs, _mean_of("ks"), _mean_of("cv"), *bands)


def findings(runs: Runs) -> Findings:
    """Test the paper's claims. Each is that a measure is higher by some methods than others."""

    def mostly_above(measure: Measure, higher: list[str], lower: list[str]) -> Finding:
        """Test a claim that holds, as the paper puts it, "for most of the flood events"."""
        wins = [
            measure(runs[f"{first}_{event}"]) > measure(runs[f"{second}_{event}"])
            for event, first, second in product(_events(runs), higher, lower)
        ]
        return Finding(bool(np.mean(wins) > 0.5), f"in {sum(wins)} of {len(wins)} comparisons")

    by_signatures = ["abc1", "abc2"]
    by_limits = ["abc3"]
    by_likelihood = ["zs_ar1", "zs_ar2"]
    return [
        mostly_above(_evaluations, by_limits, by_signatures),
        mostly_above(acceptance, by_signatures, by_limits),
        mostly_above(_evaluations, by_likelihood, by_signatures),
        mostly_above(acceptance, by_signatures, by_likelihood),
        mostly_above(_mean_of("ks"), by_signatures, by_limits + by_likelihood),
        mostly_above(_mean_of("cv"), by_limits + by_likelihood, by_signatures),
        mostly_above(_scored("p_factor"), by_limits, by_signatures),
        mostly_above(_scored("r_factor"), by_limits, by_signatures),
        mostly_above(_scored("r_factor"), ["abc1"], ["abc2"]),
        mostly_above(_scored("r_factor"), by_likelihood, ["abc2"]),
        mostly_above(_scored("p_factor"), by_likelihood, ["abc2"]),
    ]


# The tables of the Wye's floods are computed in the same way.
wye_table_4 = table_4
wye_table_5 = table_5
wye_uncertainty = uncertainty
wye_findings = findings
