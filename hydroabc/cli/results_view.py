"""A run's summary as tables."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from hydroabc.cli.tables import print_facts, print_table
from hydroabc.core.text import RESIDUAL_CHECKS, SCORES, figure, percent

if TYPE_CHECKING:
    from hydroabc.output import Run

_INTERVAL = ("lower", "median", "upper")


_ACHIEVED = {
    "tolerance": "tolerance",
    "threshold": "threshold",
    "mean_distance": "mean distance",
    "closest_distance": "closest distance",
    "best_log_likelihood": "best log-likelihood",
    "best_measure": "best measure",
    "best_fitness": "best fitness",
}


def print_results(run: "Run", with_warnings: bool) -> None:
    summary = run.summary
    tail = 50 * (1 - summary["level"])
    interval = (f"{tail:.3g}%", "median", f"{100 - tail:.4g}%")
    print_facts(_facts(run))
    print_table(
        ("Parameter", "Unit", "mean", "sd", *interval, "R", "ESS"),
        (
            (
                name,
                _unit(summary["units"][name]),
                *(figure(row[key]) for key in ("mean", "sd", *_INTERVAL, "gelman_rubin")),
                "-" if row["ess"] is None else f"{row['ess']:,.0f}",
            )
            for name, row in summary["parameters"].items()
        ),
        text_columns=2,
    )
    _print_signatures(summary, interval)
    _print_scores(summary)
    if summary["residual_model"]:
        periods = summary["residuals"]
        rows = [
            (label, *(figure(row[key]) for row in periods.values()))
            for key, label in RESIDUAL_CHECKS.items()
        ]
        print_table(
            ("Innovations of the best member", *periods), rows if periods else [], text_columns=1
        )
    if with_warnings:
        for warning in summary["warnings"]:
            print_facts({"warning:": warning})


def _unit(unit: str) -> str:
    return "-" if unit == "1" else unit


def _facts(run: "Run") -> dict[str, str]:
    summary = run.summary
    residuals = f" with {summary['residual_model']} residuals" if summary["residual_model"] else ""
    # Annealing's tolerance is not on the scale of the distance.
    labels = _ACHIEVED | ({"tolerance": "temperature"} if "sweeps" in summary else {})
    achieved = {label: summary.get(key) for key, label in labels.items()}
    return {
        "Run": summary["name"],
        "Status": f"{run.status.replace('_', ' ')}: {summary['message']}",
        "Method": f"{summary['sampler']} on {summary['model']}{residuals}, seed {summary['seed']}",
        "Evaluations": f"{summary['evaluations']:,} in {summary['seconds']:.1f} s; "
        f"{percent(summary['acceptance_rate'])} accepted, {summary['failed_evaluations']:,} failed",
        "Fit": "; ".join(f"{k} {figure(v)}" for k, v in achieved.items() if v is not None) or "-",
        "Folder": str(run.path),
    } | ({"Report": str(run.folder.report)} if run.folder.report.exists() else {})


def _print_signatures(summary: dict[str, Any], interval: tuple[str, ...]) -> None:
    """With a residual model, it is the noisy flows that should look like the observed."""
    prefix = "total_" if summary["residual_model"] else ""
    keys = ("observed", *(prefix + key for key in _INTERVAL))
    print_table(
        ("Signature (total)" if prefix else "Signature", "Period", "Unit", "observed", *interval),
        (
            (name, period, _unit(summary["signature_units"][name]), *(figure(row[k]) for k in keys))
            for period, table in summary["signatures"].items()
            for name, row in table.items()
        ),
        text_columns=3,
    )


def _print_scores(summary: dict[str, Any]) -> None:
    labels = {"parameter": "parameter", "total": "one-step" if summary["one_step"] else "total"}
    columns = {
        period if len(kinds) == 1 else f"{period}\n{labels[kind]}": scores
        for period, kinds in summary["scores"].items()
        for kind, scores in kinds.items()
    }
    print_scores(columns, summary["level"])


def print_scores(columns: Mapping[str, Mapping[str, Any]], level: float) -> None:
    rows = [
        (label, *((percent if key == "cr" else figure)(each[key]) for each in columns.values()))
        for key, (label, _) in SCORES.items()
        if columns
    ]
    print_table((f"Score ({100 * level:g}% band)", *columns), rows, text_columns=1)
