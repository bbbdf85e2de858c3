"""Li et al. (2010). Every GLUE figure of a model and seed is cut from the samples of one run."""

from functools import lru_cache
from typing import NamedTuple

import pandas as pd

from hydroabc.core.stats import weighted
from hydroabc.output import Run
from hydroabc.studies.glue_sweep import Sweep
from hydroabc.studies.reproduction.measuring import (
    Findings,
    Sourced,
    Values,
    resting_on,
    rising,
    row_of,
    score,
)
from hydroabc.studies.reproduction.studies import Runs
from hydroabc.studies.reproduction.verdicts import Finding

MODELS = ("dtvgm", "wasmod")
# These are the paper's acceptable rates, in percent.
_RATES = (10, 8, 7, 6, 5, 4, 2.5, 2, 1.5, 1, 0.5, 0.4, 0.25, 0.2, 0.1)
# Sample sizes are in thousands. The paper draws 800,000 samples, and its tables use 200,000.
_SIZES = (10, 20, 50, 80, 100, 200, 400, 500, 600, 700, 800)
_FULL_SIZE = 800
_TABULATED_SIZE = 200
# At these sizes, the paper finds that the best NSE has levelled off.
_ENOUGH = {"dtvgm": 80, "wasmod": 20}
_SAME_NSE = 0.01  # Two efficiencies that are closer than this count as the same.

# A sweep is costly to set up, so those of one seed's two GLUE runs are kept.
sweep_of = lru_cache(maxsize=2)(Sweep)


class _Scores(NamedTuple):
    """The columns of Table 5, for one model."""

    threshold: float
    aril: float
    coverage: float  # The paper calls it P-95CI. It is in percent.
    best_nse: float  # The paper calls it MNS.


def behavioural(run: Run, percent: float) -> pd.DataFrame:
    """Return the weighted sample at this acceptable rate, at the size of the paper's tables."""
    sweep = sweep_of(run)
    return sweep.behavioural(percent / 100, sweep.samples * _TABULATED_SIZE // _FULL_SIZE)


@lru_cache(maxsize=1000)
def _scores(run: Run, percent: float, size: int = _TABULATED_SIZE) -> _Scores:
    """Score a GLUE run at this acceptable rate and sample size. A quick run's size is scaled."""
    sweep = sweep_of(run)
    scores = sweep.scores(percent / 100, sweep.samples * size // _FULL_SIZE)
    return _Scores(scores["threshold"], scores["aril"], 100 * scores["cr"], scores["best_nse"])


def table_4(runs: Runs) -> Values:
    """Return the 5th and 95th percentiles, the median and the variance of WASMOD's parameters."""
    bayes = runs["wasmod_bayes"]
    glue = runs["wasmod_glue"]
    samples = {"Bayesian": (bayes, bayes.weighted_sample)}
    for rate in (0.1, 0.2, 1, 2):
        samples[f"GLUE {rate}%"] = (glue, behavioural(glue, rate))
    rows = {}
    for method, (run, sample) in samples.items():
        weights = sample["weight"].to_numpy()
        for name in ("a1", "a2", "a3"):
            values = sample[name].to_numpy()
            ranked = weighted.Ranked(values[None], weights)
            quantiles = [ranked.quantile(p).item() for p in (0.05, 0.95, 0.5)]
            variance = weighted.covariance(values[:, None], weights).item()
            rows[f"{method}, {name}"] = row_of(run, [*quantiles, variance])
    return rows


def table_5(runs: Runs) -> Values:
    """Return both models' scores, for the Bayesian bands and for GLUE at each acceptable rate."""
    rows: dict[str, list[Sourced]] = {}
    for model in MODELS:
        bayes = runs[f"{model}_bayes"]
        glue = runs[f"{model}_glue"]
        for label, band in (("Bayesian P", "parameter"), ("Bayesian PM", "total")):
            width = score(bayes, "aril", band=band)
            coverage = 100 * score(bayes, "cr", band=band)
            values = [None, width, coverage, score(bayes, "best_nse")]
            rows.setdefault(label, []).extend(row_of(bayes, values))
        for rate in _RATES:
            rows.setdefault(f"GLUE {rate}%", []).extend(row_of(glue, _scores(glue, rate)))
    return rows


def sample_sizes(runs: Runs) -> Values:
    """Return both models' threshold and best NSE by sample size, at an acceptable rate of 1%."""
    rows: dict[str, list[Sourced]] = {}
    for size in _SIZES:
        for model in MODELS:
            glue = runs[f"{model}_glue"]
            scores = _scores(glue, 1, size)
            values = [scores.threshold, scores.best_nse]
            rows.setdefault(str(1000 * size), []).extend(row_of(glue, values))
    return rows


def findings(runs: Runs) -> Findings:
    """Test the paper's five claims for each model, and the last again with a constant σ."""
    found: list[Sourced | None] = []
    for model in MODELS:
        glue = runs[f"{model}_glue"]
        least_squares = runs.get(f"{model}_least_squares")
        found += _model_findings(glue, runs[f"{model}_bayes"], _ENOUGH[model])
        found.append(_same_best(glue, least_squares) if least_squares else None)
    return found


def _same_best(glue: Run, chains: Run) -> Sourced:
    """Test whether all of GLUE's samples and the chains reach the same best NSE."""
    glue_nse = _scores(glue, 1, _FULL_SIZE).best_nse
    chains_nse = score(chains, "best_nse")
    evidence = f"{glue_nse:.3f} and {chains_nse:.3f}"
    return resting_on(Finding(abs(glue_nse - chains_nse) < _SAME_NSE, evidence), glue, chains)


def _model_findings(glue: Run, bayes: Run, enough: int) -> list[Sourced]:
    """Test the claims for one model, whose best NSE should level off at the size `enough`."""
    by_rate = {f"{rate}%": _scores(glue, rate) for rate in (0.1, 1, 10)}
    early_nse = _scores(glue, 1, enough).best_nse
    glue_nse = _scores(glue, 1, _FULL_SIZE).best_nse
    parameter_coverage = 100 * score(bayes, "cr")
    total_coverage = 100 * score(bayes, "cr", band="total")
    of_glue = [
        rising(list(by_rate), [scores.aril for scores in by_rate.values()], "ARIL"),
        rising(list(by_rate), [scores.coverage for scores in by_rate.values()], "P-95CI"),
        Finding(glue_nse - early_nse < _SAME_NSE, f"{early_nse:.3f}, then {glue_nse:.3f}"),
    ]
    covers_less = Finding(
        2 * parameter_coverage < total_coverage,
        f"{parameter_coverage:.1f}% against {total_coverage:.1f}%",
    )
    return [
        *(resting_on(finding, glue) for finding in of_glue),
        resting_on(covers_less, bayes),
        _same_best(glue, bayes),
    ]
