"""A run's summary as tables."""

from typing import TYPE_CHECKING, Any

from hydroabc.cli.tables import figure, percent, print_facts, print_table

if TYPE_CHECKING:
    from hydroabc.store import Run

_SCORES = {
    "cr": "Coverage (CR, P-factor)",
    "rb": "Relative band width (RB, ARIL)",
    "r_factor": "R-factor",
    "rd": "Relative deviation (RD)",
    "crps": "CRPS (mm/step)",
    "rmse": "RMSE of the mean (mm/step)",
    "nse": "NSE of the mean",
    "kge": "KGE of the mean",
    "pbias": "PBIAS of the mean (%)",
}
_INTERVAL = ("lower", "median", "upper")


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
                _unit(summary, name),
                *(figure(row[key]) for key in ("mean", "sd", *_INTERVAL, "gelman_rubin")),
                "-" if row["ess"] is None else f"{row['ess']:,.0f}",
            )
            for name, row in summary["parameters"].items()
        ),
        text_columns=2,
    )
    print_table(
        ("Signature", "Period", "Unit", "observed", *interval),
        (
            (
                name,
                period,
                _unit(summary, name),
                *(figure(row[k]) for k in ("observed", *_INTERVAL)),
            )
            for period, table in summary["signatures"].items()
            for name, row in table.items()
        ),
        text_columns=3,
    )
    _print_scores(summary)
    if with_warnings:
        for warning in summary["warnings"]:
            print_facts({"warning:": warning})


def _unit(summary: dict[str, Any], name: str) -> str:
    return "-" if summary["units"][name] == "1" else str(summary["units"][name])


def _facts(run: "Run") -> dict[str, str]:
    summary = run.summary
    return {
        "Run": summary["name"],
        "Status": f"{run.status.replace('_', ' ')}: {summary['message']}",
        "Method": f"{summary['sampler']} on {summary['model']}, seed {summary['seed']}",
        "Evaluations": f"{summary['evaluations']:,} in {summary['seconds']:.1f} s; "
        f"{percent(summary['acceptance_rate'])} accepted, {summary['failed_evaluations']:,} failed",
        "Tolerance": f"{figure(summary['tolerance'])}; "
        f"the closest distance was {figure(summary['closest_distance'])}",
        "Folder": str(run.path),
    }


def _print_scores(summary: dict[str, Any]) -> None:
    columns = {
        period if len(kinds) == 1 else f"{period}\n{kind}": scores
        for period, kinds in summary["scores"].items()
        for kind, scores in kinds.items()
    }
    rows = [
        (label, *((percent if key == "cr" else figure)(each[key]) for each in columns.values()))
        for key, label in _SCORES.items()
        if columns
    ]
    print_table((f"Score ({100 * summary['level']:g}% band)", *columns), rows, text_columns=1)
