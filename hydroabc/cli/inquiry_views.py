"""What `diagnose`, `twin`, `compare` and `predict` write and print."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from hydroabc.cli.results_view import print_scores
from hydroabc.cli.tables import print_facts, print_table
from hydroabc.core.text import figure, percent
from hydroabc.output import Run
from hydroabc.output.folder import write_json
from hydroabc.output.report.hydrograph import band_panels
from hydroabc.output.report.inquiries import diagnosis_figure, overlaid_bands, rank_histograms
from hydroabc.output.report.layout import save
from hydroabc.output.report.overlays import overlaid_marginals
from hydroabc.output.report.theme import shortened, styled, title, with_unit
from hydroabc.output.spreadsheet import write_csv
from hydroabc.studies.comparison import overview
from hydroabc.studies.diagnosis import Diagnosis
from hydroabc.studies.evidence import Weighing
from hydroabc.studies.prediction import Prediction
from hydroabc.studies.twin import Twins


def _conclude(sentences: Iterable[str], folder: Path) -> None:
    print()
    for sentence in sentences:
        print_facts({"-": sentence})
    print_facts({"Saved in": str(folder)})


def _save(folder: Path, tables: Mapping[str, pd.DataFrame], figures: Mapping[str, Figure]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    for name, drawn in figures.items():
        save(drawn, folder / name)


def present_diagnosis(diagnosis: Diagnosis, folder: Path) -> None:
    content, names, search = diagnosis.as_json(), diagnosis.names, diagnosis.search
    sets = pd.DataFrame(content["sets"]).drop(columns=["best", "parameters"])
    sets[["signatures", "processes"]] = sets[["signatures", "processes"]].map(", ".join)
    misses = [[search.worst_miss((i, j)) for i in search.everything] for j in search.everything]
    constraints = diagnosis.constraints
    with styled():
        drawn = diagnosis_figure(
            diagnosis.name, pd.DataFrame(misses, names, names), constraints, diagnosis.least_shift
        )
        tables = {"sets": sets, "constraints": constraints.rename_axis("signature").reset_index()}
        _save(folder, tables, {"diagnosis": drawn})
    write_json(folder / "diagnosis.json", content)
    print_facts({"Diagnosis": f"{diagnosis.name}, from {search.spent:,} simulations"})
    print_table(
        ("Signature", "Process", "Alone", "Observed", "Tolerance"),
        (
            (
                name,
                row["process"],
                diagnosis.outcome((i,)),
                figure(row["observed"]),
                figure(row["tolerance"]),
            )
            for i, (name, row) in enumerate(content["signatures"].items())
        ),
        text_columns=3,
    )
    # Pairs that are met, or that hold a signature which is not, would only be in the way here.
    shown = [*search.conflicts(), *search.undecided(), search.everything]
    print_table(
        ("Together", "Outcome", "Worst miss, in tolerances"),
        (
            (
                "all" if group == search.everything else ", ".join(names[i] for i in group),
                diagnosis.outcome(group),
                f"{search.worst_miss(group):.3g}",
            )
            for group in dict.fromkeys(shown)
            if len(group) > 1
        ),
        text_columns=2,
    )
    _conclude(content["sentences"], folder)


def present_twins(twins: Twins, folder: Path) -> None:
    table = twins.parameters
    with styled():
        drawn = rank_histograms(twins.name, twins.trials, table["verdict"])
        _save(folder, {"ranks": twins.trials}, {"ranks": drawn})
    write_json(folder / "twin.json", twins.as_json())
    print_table(
        (
            "Parameter",
            "Verdict",
            "In the 50% interval",
            f"In the {100 * twins.level:g}% interval",
            "Mean rank",
        ),
        (
            (
                name,
                row["verdict"],
                percent(row["coverage_50"]),
                percent(row["coverage"]),
                f"{row['mean_rank']:.2f}",
            )
            for name, row in table.iterrows()
        ),
        text_columns=2,
    )
    _conclude(twins.sentences(), folder)


def present_comparison(runs: Mapping[str, Run], weighing: Weighing, folder: Path) -> None:
    table, odds = overview(runs), weighing.table
    samples = {shortened(label): _with_units(run) for label, run in runs.items()}
    units = {name: "1" for sample in samples.values() for name in sample.columns.drop("weight")}
    tables = {"comparison": table} | (
        {} if odds is None else {"probabilities": odds.rename_axis("run").reset_index()}
    )
    with styled():
        figures = {
            "marginals": overlaid_marginals("Posterior marginals", samples, units),
            "bands": overlaid_bands(runs),
        }
        _save(folder, tables, figures)
    content = {
        "runs": {label: run.overview for label, run in runs.items()},
        "remark": weighing.remark,
    }
    write_json(
        folder / "comparison.json",
        content | {"model_probabilities": None if odds is None else odds.to_dict("index")},
    )
    cells = table.drop(columns=["run", "warnings", "message"]).astype(object)
    print_table(
        ("", *runs),
        ((key, *(_cell(key, value) for value in cells[key])) for key in cells),
        text_columns=1,
    )
    print_table(
        ("Model of", "Probability", "Evidence", "Standard error"),
        (
            (
                label,
                percent(row["probability"]),
                figure(row["evidence"]),
                figure(row["standard_error"]),
            )
            for label, row in (pd.DataFrame() if odds is None else odds).iterrows()
        ),
        text_columns=1,
    )
    _conclude([weighing.remark], folder)


def _with_units(run: Run) -> pd.DataFrame:
    """Two models may use one name for different things."""
    labels = {name: with_unit(name, unit) for name, unit in run.summary["units"].items()}
    return run.weighted_sample.rename(columns=labels)


def _cell(key: str, value: object) -> str:
    if key.endswith(("_cr", "_rate")) and isinstance(value, float):
        return percent(value)
    if isinstance(value, float) or value is None:
        return figure(value)
    return f"{value:,}" if key == "evaluations" else str(value)


def present_prediction(run: Run, prediction: Prediction, out: Path) -> None:
    table, level = prediction.table, run.summary["level"]
    if out.suffix.lower() == ".csv":
        out.parent.mkdir(parents=True, exist_ok=True)
        write_csv(table.reset_index(), out)
    else:
        with styled():
            drawn = band_panels(title(run, "prediction"), {"": table}, level)
            _save(out, {"prediction": table.reset_index()}, {"prediction": drawn})
    mean = figure(table["mean"].mean())
    print_facts({"Predicted": f"{len(table):,} steps, with a mean flow of {mean} mm per step"})
    print_scores(prediction.scores, level)
    _conclude([], out)
