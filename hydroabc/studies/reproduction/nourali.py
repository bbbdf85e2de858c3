"""Nourali (2020). Every function serves both the synthetic and the real floods."""

from collections.abc import Callable

import numpy as np

from hydroabc.output import Run
from hydroabc.studies.reproduction.measuring import Findings, Values, acceptance, score
from hydroabc.studies.reproduction.studies import Runs
from hydroabc.studies.reproduction.verdicts import Finding

METHODS = {
    "abc1": "ABC-1",
    "abc2": "ABC-2",
    "abc3": "ABC-3",
    "zs_ar1": "ZS AR(1)",
    "zs_ar2": "ZS AR(2)",
}
_FAMILIES = ("cn", "a", "cs", "x", "multiplier", "tc")
Measure = Callable[[Run], float]


def _events(runs: Runs) -> list[str]:
    return sorted({name.rpartition("_")[2] for name in runs})


def _by_event(runs: Runs, *measures: Measure) -> Values:
    return {
        f"Event {event}, {label}": [measure(runs[f"{method}_{event}"]) for measure in measures]
        for event in _events(runs)
        for method, label in METHODS.items()
    }


def _model_parameters(run: Run) -> list[str]:
    return [name for name in run.parameters.index if name.partition("_")[0] in _FAMILIES]


def _mean_of(statistic: str) -> Measure:
    return lambda run: run.parameters.loc[_model_parameters(run), statistic].mean()


def _scored(name: str, period: str = "calibration") -> Measure:
    return lambda run: score(run, name, period)


def _evaluations(run: Run) -> float:
    return run.summary["evaluations"]


def table_4(runs: Runs) -> Values:
    return _by_event(runs, lambda run: run.summary["tolerance"], acceptance, _evaluations)


def table_5(runs: Runs) -> Values:
    """Of the first event."""
    means = [runs[f"{method}_1"].parameters["mean"] for method in METHODS]
    return {name: [each[name] for each in means] for name in _model_parameters(runs["abc1_1"])}


def uncertainty(runs: Runs) -> Values:
    bands = [
        _scored(name, period)
        for period in ("calibration", "evaluation")
        for name in ("p_factor", "r_factor", "nse")
    ]
    return _by_event(runs, _mean_of("ks"), _mean_of("cv"), *bands)


def findings(runs: Runs) -> Findings:
    def mostly_above(measure: Measure, higher: str, lower: str) -> Finding:
        """As the paper puts it, "for most of the flood events"."""
        wins = [
            measure(runs[f"{a}_{event}"]) > measure(runs[f"{b}_{event}"])
            for event in _events(runs)
            for a in higher.split()
            for b in lower.split()
        ]
        return Finding(bool(np.mean(wins) > 0.5), f"in {sum(wins)} of {len(wins)} comparisons")

    signatures, formal = "abc1 abc2", "zs_ar1 zs_ar2"
    return [
        mostly_above(_evaluations, "abc3", signatures),
        mostly_above(acceptance, signatures, "abc3"),
        mostly_above(_evaluations, formal, signatures),
        mostly_above(acceptance, signatures, formal),
        mostly_above(_mean_of("ks"), signatures, f"abc3 {formal}"),
        mostly_above(_mean_of("cv"), f"abc3 {formal}", signatures),
        mostly_above(_scored("p_factor"), "abc3", signatures),
        mostly_above(_scored("r_factor"), "abc3", signatures),
        mostly_above(_scored("r_factor"), "abc1", "abc2"),
        mostly_above(_scored("r_factor"), formal, "abc2"),
        mostly_above(_scored("p_factor"), formal, "abc2"),
    ]


wye_table_4, wye_table_5, wye_uncertainty, wye_findings = table_4, table_5, uncertainty, findings
