"""Li et al. (2010). Every GLUE figure of a model and seed is cut from the samples of one run."""

from functools import lru_cache

import numpy as np
import pandas as pd

from hydroabc.core.stats import weighted
from hydroabc.output import Run
from hydroabc.studies.glue_sweep import Sweep
from hydroabc.studies.reproduction.measuring import Findings, Values, rising, score
from hydroabc.studies.reproduction.studies import Runs
from hydroabc.studies.reproduction.verdicts import Finding

MODELS = ("dtvgm", "wasmod")
_RATES = (10, 8, 7, 6, 5, 4, 2.5, 2, 1.5, 1, 0.5, 0.4, 0.25, 0.2, 0.1)  # percent
# In thousands, of the paper's 800,000. Its tables use 200,000.
_SIZES, _ALL, _TABULATED = (10, 20, 50, 80, 100, 200, 400, 500, 600, 700, 800), 800, 200
# Where the paper finds that the best NSE has levelled off.
_ENOUGH = {"dtvgm": 80, "wasmod": 20}

sweep_of = lru_cache(maxsize=2)(Sweep)


def behavioural(run: Run, percent: float) -> pd.DataFrame:
    sweep = sweep_of(run)
    return sweep.behavioural(percent / 100, sweep.samples * _TABULATED // _ALL)


@lru_cache(maxsize=1000)
def _scores(run: Run, percent: float, thousands: int = _TABULATED) -> tuple[float, ...]:
    """The threshold, ARIL, P-95CI and MNS."""
    sweep = sweep_of(run)
    scores = sweep.scores(percent / 100, sweep.samples * thousands // _ALL)
    return scores["threshold"], scores["aril"], 100 * scores["cr"], scores["best_nse"]


def table_4(runs: Runs) -> Values:
    samples = {"Bayesian": runs["wasmod_bayes"].weighted_sample}
    samples |= {
        f"GLUE {rate}%": behavioural(runs["wasmod_glue"], rate) for rate in (0.1, 0.2, 1, 2)
    }
    rows = {}
    for method, sample in samples.items():
        for name in ("a1", "a2", "a3"):
            values, weights = sample[name].to_numpy(), sample["weight"].to_numpy()
            ranked = weighted.Ranked(values[None], weights)
            quantiles = [ranked.quantile(p).item() for p in (0.05, 0.95, 0.5)]
            rows[f"{method}, {name}"] = [
                *quantiles,
                weighted.covariance(values[:, None], weights).item(),
            ]
    return rows


def table_5(runs: Runs) -> Values:
    rows: dict[str, list[float | None]] = {}
    for model in MODELS:
        for label, band in (("Bayesian P", "parameter"), ("Bayesian PM", "total")):
            run = runs[f"{model}_bayes"]
            width, coverage = score(run, "aril", band=band), 100 * score(run, "cr", band=band)
            rows.setdefault(label, []).extend([None, width, coverage, score(run, "best_nse")])
        for rate in _RATES:
            rows.setdefault(f"GLUE {rate}%", []).extend(_scores(runs[f"{model}_glue"], rate))
    return rows


def sample_sizes(runs: Runs) -> Values:
    return {
        str(1000 * size): [
            _scores(runs[f"{model}_glue"], 1, size)[i] for model in MODELS for i in (0, 3)
        ]
        for size in _SIZES
    }


def _model_findings(glue: Run, bayes: Run, enough: int) -> Findings:
    rates = (0.1, 1, 10)
    labels, by_rate = [f"{rate}%" for rate in rates], np.array([_scores(glue, r) for r in rates])
    by_size = [_scores(glue, 1, size) for size in (enough, _ALL)]
    coverage = [100 * score(bayes, "cr", band=band) for band in ("parameter", "total")]
    best = by_size[1][3], score(bayes, "best_nse")
    return [
        rising(labels, list(by_rate[:, 1]), "ARIL"),
        rising(labels, list(by_rate[:, 2]), "P-95CI"),
        Finding(by_size[1][3] - by_size[0][3] < 0.01, f"{by_size[0][3]:.3f}, then {best[0]:.3f}"),
        Finding(2 * coverage[0] < coverage[1], "{:.1f}% against {:.1f}%".format(*coverage)),
        Finding(abs(best[0] - best[1]) < 0.01, "{:.3f} and {:.3f}".format(*best)),
    ]


def findings(runs: Runs) -> Findings:
    return [
        each
        for m in MODELS
        for each in _model_findings(runs[f"{m}_glue"], runs[f"{m}_bayes"], _ENOUGH[m])
    ]
