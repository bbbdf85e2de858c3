"""A run's summary as tables, for the commands that end with one."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import typer

from hydroabc.cli.exits import STOPPED_SHORT
from hydroabc.cli.members import print_members
from hydroabc.cli.tables import print_facts, print_table
from hydroabc.core.text import RESIDUAL_CHECKS, figure, parameter_value, percent, score_names

if TYPE_CHECKING:
    from hydroabc.output import Run

# The content of summary.json.
Summary = Mapping[str, Any]

_INTERVAL_KEYS = ("lower", "median", "upper")
# The entries that say how good a fit was reached, with their labels. A run has some of them.
_FIT_LABELS = {
    "tolerance": "tolerance",
    "threshold": "threshold",
    "mean_distance": "mean distance",
    "closest_distance": "closest distance",
    "best_log_likelihood": "best log-likelihood",
    "best_measure": "best measure",
    "best_fitness": "best fitness",
}


def conclude_run(run: "Run") -> None:
    """Print the summary of a run that has just ended, and exit with 3 if it stopped short."""
    print_summary(run)
    if run.status != "finished":
        raise typer.Exit(STOPPED_SHORT)


def print_summary(run: "Run") -> None:
    """Print the run's facts, parameters, signatures, scores, residual checks and verdict."""
    summary = run.summary
    print_facts(_facts(run))
    if run.is_best_set:
        _print_best_set(summary)
    else:
        _print_parameters(summary)
    _print_signatures(summary, run.is_best_set)
    print_scores(_scores_by_column(summary, run.is_best_set), summary["level"])
    print_members(summary)
    if summary["residual_model"] and summary["residuals"]:
        _print_residual_checks(summary["residuals"])
    if summary["scores"] and run.folder.data.exists():
        _print_verdict(run)


def print_scores(columns: Mapping[str, Mapping[str, Any]], level: float) -> None:
    """Print the scores of bands that hold the probability `level`, given by column heading."""
    if not columns:
        return
    rows = []
    names = score_names(columns.values())
    for key, (label, _) in names.items():
        as_text = percent if key == "cr" else figure
        rows.append((label, *(as_text(scores.get(key)) for scores in columns.values())))
    heading = f"Score ({100 * level:g}% band)" if "cr" in names else "Score"
    print_table((heading, *columns), rows, text_columns=1)


def _print_verdict(run: "Run") -> None:
    from hydroabc.output.verdict import verdict  # This would slow down `--help`.

    print("\nVerdict")
    for point in verdict(run):
        print_facts({point.symbol: f"{point.topic}. {point.text}"})


def _facts(run: "Run") -> dict[str, str]:
    summary = run.summary
    method = f"{summary['sampler']} on {summary['model']}"
    if summary["residual_model"]:
        method += f" with {summary['residual_model']} residuals"
    if (summary.get("power") or 1) < 1:
        method += f", the likelihood to the power {summary['power']:g}"
    accepted = "" if run.is_best_set else f"{percent(summary['acceptance_rate'])} accepted, "
    facts = {
        "Run": summary["name"],
        "Status": f"{run.status.replace('_', ' ')}: {summary['message']}",
        "Method": f"{method}, seed {summary['seed']}",
        "Evaluations": f"{summary['evaluations']:,} in {summary['seconds']:.1f} s; "
        f"{accepted}{summary['failed_evaluations']:,} failed",
        "Fit": _fit(summary),
        **_evidence(summary),
        "Folder": str(run.path),
    }
    if run.is_ensemble:  # Each member has its own fit and acceptance rate.
        del facts["Fit"]
        facts["Evaluations"] = f"{summary['evaluations']:,} in {summary['seconds']:.1f} s"
    if run.folder.report.exists():
        facts["Report"] = str(run.folder.report)
    return facts


def _evidence(summary: Summary) -> dict[str, str]:
    """Return a fact on the evidence and the modes, if the run has them."""
    if summary.get("log_evidence") is None:
        return {}
    text = f"log {summary['log_evidence']:.2f} ± {summary['log_evidence_error']:.2f}"
    weights = [percent(mode["weight"]) for mode in summary["modes"]]
    modes = f"modes of weight {', '.join(weights)}" if len(weights) > 1 else "one mode"
    return {"Evidence": f"{text}; {modes}"}


def _fit(summary: Summary) -> str:
    if "restart_results" in summary:
        values = ", ".join(figure(result["value"]) for result in summary["restart_results"])
        return f"{summary['measure']} of each restart, the best first: {values}"
    labels = dict(_FIT_LABELS)
    # Annealing's tolerance is not on the scale of the distance. The summary tells of annealing by
    # its sweeps, which spares `show` the import of the samplers.
    if "sweeps" in summary:
        labels["tolerance"] = "temperature"
    parts = [
        f"{label} {figure(summary[key])}"
        for key, label in labels.items()
        if summary.get(key) is not None
    ]
    return "; ".join(parts) or "-"


def _interval_headings(summary: Summary) -> tuple[str, str, str]:
    tail = 50 * (1 - summary["level"])
    return f"{tail:.3g}%", "median", f"{100 - tail:.4g}%"


def _unit(unit: str) -> str:
    return "-" if unit == "1" else unit


def _print_parameters(summary: Summary) -> None:
    rows = []
    for name, row in summary["parameters"].items():
        interval = [parameter_value(row[key]) for key in _INTERVAL_KEYS]
        figures = [figure(row["mean"]), figure(row["sd"]), *interval, figure(row["gelman_rubin"])]
        effective_size = "-" if row["ess"] is None else f"{row['ess']:,.0f}"
        rows.append((name, _unit(summary["units"][name]), *figures, effective_size))
    header = ("Parameter", "Unit", "mean", "sd", *_interval_headings(summary), "R", "ESS")
    print_table(header, rows, text_columns=2)


def _print_best_set(summary: Summary) -> None:
    rows = [
        (name, _unit(summary["units"][name]), parameter_value(row["median"]))
        for name, row in summary["parameters"].items()
    ]
    print_table(("Parameter", "Unit", "best"), rows, text_columns=2)


def _print_signatures(summary: Summary, is_best_set: bool) -> None:
    headings: tuple[str, ...] = _interval_headings(summary)
    # It is the flows with their errors that should look like the observed ones.
    if "total" in summary["scores"].get("calibration", ()):
        heading = "Signature (total)"
        keys = ["observed", *(f"total_{key}" for key in _INTERVAL_KEYS)]
    elif is_best_set:
        heading = "Signature"
        keys = ["observed", "median"]
        headings = ("simulated",)
    else:
        heading = "Signature"
        keys = ["observed", *_INTERVAL_KEYS]
    rows = []
    for period, signatures in summary["signatures"].items():
        for name, row in signatures.items():
            unit = _unit(summary["signature_units"][name])
            rows.append((name, period, unit, *(figure(row[key]) for key in keys)))
    header = (heading, "Period", "Unit", "observed", *headings)
    print_table(header, rows, text_columns=3)


def _scores_by_column(summary: Summary, is_best_set: bool) -> dict[str, Mapping[str, Any]]:
    labels = {"parameter": "parameter", "total": "one-step" if summary["one_step"] else "total"}
    if is_best_set:
        labels["parameter"] = "best set"
    columns = {}
    for period, bands in summary["scores"].items():
        for band, scores in bands.items():
            heading = period if len(bands) == 1 else f"{period}\n{labels[band]}"
            columns[heading] = scores
    return columns


def _print_residual_checks(by_period: Mapping[str, Mapping[str, Any]]) -> None:
    rows = [
        (label, *(figure(checks[key]) for checks in by_period.values()))
        for key, label in RESIDUAL_CHECKS.items()
    ]
    print_table(("Innovations of the best member", *by_period), rows, text_columns=1)
