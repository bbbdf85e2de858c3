"""Vrugt and Sadegh (2013), who apply ABC to a straight line and to hmodel."""

import numpy as np

from hydroabc.core.stats.duration_curve import fitted_exceedance, ranked_flows
from hydroabc.output import Run
from hydroabc.studies.reproduction.measuring import (
    Findings,
    Sourced,
    Values,
    acceptance,
    rising,
    row_of,
    score,
    statistic,
)
from hydroabc.studies.reproduction.studies import Runs
from hydroabc.studies.reproduction.verdicts import Finding

_LINE = ("slope", "intercept")
_SAME_SD = 0.15  # Two standard deviations within this share of each other count as the same.


def _posterior_sds(run: Run) -> list[float]:
    """Return the posterior sd of the line's slope and intercept."""
    return [statistic(run, name, "sd") for name in _LINE]


def _least_squares_sds(run: Run) -> list[float]:
    """Return the exact standard errors of the slope and intercept, for x from 0 to 10."""
    design = np.vander(np.linspace(0, 10, len(run.record)), 2)
    sigma = run.summary["fixed_parameters"]["sigma"]
    return list(sigma * np.sqrt(np.diag(np.linalg.inv(design.T @ design))))


def figure_4(line: Runs) -> Values:
    """Return the posterior sds by tolerance, from the runs that are named both_<tolerance>."""
    return {
        name.removeprefix("both_"): row_of(run, _posterior_sds(run))
        for name, run in line.items()
        if name != "mean"
    }


def line_findings(line: Runs) -> Findings:
    """Test how the line's posterior narrows with a second statistic and a smaller tolerance."""
    tight = _posterior_sds(line["both_0.005"])
    loose = _posterior_sds(line["both_0.05"])
    mean_alone = _posterior_sds(line["mean"])
    exact = _least_squares_sds(line["mean"])
    is_exact = bool(np.abs(np.divide(tight, exact) - 1).max() < _SAME_SD)
    has_levelled_off = bool((np.divide(tight, loose) > 1 - _SAME_SD).all())
    return [
        rising(["both", "mean alone"], [tight[0], mean_alone[0]], "sd of the slope"),
        Finding(is_exact, "sd {:.4f} and {:.3f}, against {:.4f} and {:.3f}".format(*tight, *exact)),
        Finding(has_levelled_off, f"sd of the slope: {loose[0]:.4f}, then {tight[0]:.4f}"),
    ]


def french_broad(hmodel: Runs) -> Values:
    """Return the figures that Section 4 gives for hmodel. RMSEs of flow are in mm/d."""
    moments = hmodel["moments"]
    signatures = hmodel["signatures"]
    alpha, n = signatures.signatures.loc["calibration"].loc[["fdc_alpha", "fdc_n"], "observed"]
    flows, exceedance = ranked_flows(
        signatures.record.query("period == 'calibration'")["discharge"]
    )
    misfit = fitted_exceedance(flows, alpha, n) - exceedance
    least_squares = hmodel["least_squares"]
    generations = len(signatures.history)
    return {
        "FDC: alpha (d/mm)": row_of(signatures, [alpha]),
        "FDC: n": row_of(signatures, [n]),
        "FDC: RMSE": row_of(signatures, [np.sqrt(np.mean(misfit**2))]),
        "Least squares: RMSE (mm/d)": _scored(least_squares, "member_rmse_min"),
        "Mean and sd: coverage (%)": row_of(moments, [100 * score(moments, "cr")]),
        "Mean and sd: lowest RMSE": _scored(moments, "member_rmse_min"),
        "Mean and sd: highest RMSE": _scored(moments, "member_rmse_max"),
        "Four signatures: lowest RMSE": _scored(signatures, "member_rmse_min"),
        "Four signatures: median RMSE": _scored(signatures, "member_rmse_median"),
        "Four signatures: highest RMSE": _scored(signatures, "member_rmse_max"),
        "Four signatures: acceptance (%)": row_of(signatures, [acceptance(signatures)]),
        "Four signatures: acceptance in all generations (%)": row_of(
            signatures, [generations * acceptance(signatures)]
        ),
    }


def _scored(run: Run, name: str) -> list[Sourced]:
    """Return a row that holds one of the run's scores."""
    return row_of(run, [score(run, name)])
