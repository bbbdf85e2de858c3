"""Vrugt and Sadegh (2013)."""

import numpy as np

from hydroabc.output import Run
from hydroabc.scoring.signatures.duration import fitted_exceedance, ranked_flows
from hydroabc.studies.reproduction.measuring import (
    Findings,
    Values,
    acceptance,
    rising,
    score,
    statistic,
)
from hydroabc.studies.reproduction.studies import Runs
from hydroabc.studies.reproduction.verdicts import Finding

_LINE = ("slope", "intercept")


def _spreads(run: Run) -> list[float]:
    return [statistic(run, name, "sd") for name in _LINE]


def _least_squares(run: Run) -> list[float]:
    design = np.vander(np.linspace(0, 10, len(run.record)), 2)
    sigma = run.summary["fixed_parameters"]["sigma"]
    return list(sigma * np.sqrt(np.diag(np.linalg.inv(design.T @ design))))


def figure_4(line: Runs) -> Values:
    return {
        name.removeprefix("both_"): _spreads(run) for name, run in line.items() if name != "mean"
    }


def line_findings(line: Runs) -> Findings:
    smallest, exact = _spreads(line["both_0.005"]), _least_squares(line["mean"])
    ratios = np.divide(smallest, exact)
    slopes = [smallest[0], _spreads(line["mean"])[0]]
    return [
        rising(["both", "mean alone"], slopes, "sd of the slope"),
        Finding(
            bool(np.abs(ratios - 1).max() < 0.15),
            "sd {:.4f} and {:.3f}, against {:.4f} and {:.3f}".format(*smallest, *exact),
        ),
        Finding(
            bool((np.divide(smallest, _spreads(line["both_0.05"])) > 0.85).all()),
            f"sd of the slope: {_spreads(line['both_0.05'])[0]:.4f}, then {smallest[0]:.4f}",
        ),
    ]


def french_broad(hmodel: Runs) -> Values:
    moments, signatures = hmodel["moments"], hmodel["signatures"]
    alpha, n = signatures.signatures.loc["calibration"].loc[["fdc_alpha", "fdc_n"], "observed"]
    flows, exceedance = ranked_flows(
        signatures.record.query("period == 'calibration'")["discharge"]
    )
    misfit = fitted_exceedance(flows, alpha, n) - exceedance
    rows = {
        "FDC: alpha (d/mm)": alpha,
        "FDC: n": n,
        "FDC: RMSE": np.sqrt(np.mean(misfit**2)),
        "Least squares: RMSE (mm/d)": score(hmodel["least_squares"], "member_rmse_min"),
        "Mean and sd: coverage (%)": 100 * score(moments, "cr"),
        "Mean and sd: lowest RMSE": score(moments, "member_rmse_min"),
        "Mean and sd: highest RMSE": score(moments, "member_rmse_max"),
        "Four signatures: lowest RMSE": score(signatures, "member_rmse_min"),
        "Four signatures: median RMSE": score(signatures, "member_rmse_median"),
        "Four signatures: highest RMSE": score(signatures, "member_rmse_max"),
        "Four signatures: acceptance (%)": acceptance(signatures),
    }
    return {row: [value] for row, value in rows.items()}
