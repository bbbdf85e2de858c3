"""A run's tables as CSV files."""

from pathlib import Path

from hydroabc.output.run import Run
from hydroabc.output.spreadsheet import write_csv


def export(run: Run, folder: Path) -> list[Path]:
    """Write each of the run's tables as a CSV file in `folder`, and return the files' paths."""
    units = [run.summary["units"][name] for name in run.parameters.index]
    tables = {
        "posterior": run.posterior.join(run.sample_stats),
        "particles": run.particles,
        "parameters": run.parameters.assign(unit=units).rename_axis("parameter"),
        "prediction": run.record.join(run.prediction).rename_axis("date"),
        "scores": run.scores,
        "signatures": run.signatures,
        "residuals": run.residuals,
        "history": run.history,
    }
    if run.is_ensemble:
        del tables["history"]  # Each member has its own.
        tables["members"] = run.member_scores
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for name, table in tables.items():
        path = folder / f"{name}.csv"
        write_csv(table.reset_index(), path)
        paths.append(path)
    return paths
