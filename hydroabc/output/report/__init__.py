"""The figures and the HTML page of a run, made from its folder alone.

This file does not import matplotlib, so that a spare process can begin to draw while it loads.
"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from pkgutil import resolve_name

from hydroabc.core.spare_process import share
from hydroabc.output import Run, RunFolder
from hydroabc.output.folder import write_text
from hydroabc.output.report.files import rendered, write_files

# The name of each figure's file, and the module and function that draw it. A function returns None
# for a run that it does not apply to. page.html places the figures by these names.
_FIGURES = {
    "hydrograph": "hydrograph:hydrograph",
    "close_ups": "hydrograph:close_ups",
    "marginals": "marginals:marginals",
    "pairs": "sampling:pairs",
    "history": "sampling:history",
    "traces": "sampling:traces",
    "members": "members:members",
    "water_balance": "water:water_balance",
    "seasons": "water:seasons",
    "snow": "water:snow",
    "years": "regime:years",
    "regime": "regime:monthly_regime",
    "flow_duration": "duration:flow_duration",
    "residuals": "errors:residuals",
    "pqq": "errors:pqq",
}


def write_report(run: Run, formats: Sequence[str] = (), out: Path | None = None) -> Path:
    """Write report.html and figures/ into the run's folder, or into `out`. Return the page's path.

    The figures are always saved as PNG, and also in any further `formats`, such as "pdf".
    """
    folder = RunFolder(out or run.path)
    folder.figures.mkdir(parents=True, exist_ok=True)
    figures = share(partial(_draw, run, ("png", *formats)), list(_FIGURES))
    for name, files in figures.items():
        write_files(folder.figures / name, files)

    from hydroabc.output.report.page import page

    pictures = {name: files["png"] for name, files in figures.items() if files}
    write_text(folder.report, page(run, pictures))
    return folder.report


def _draw(run: Run, formats: Sequence[str], name: str) -> dict[str, bytes]:
    """Return one figure's file in each format, or none if the run has no such figure."""
    from hydroabc.output.report.layout import arrange
    from hydroabc.output.report.theme import styled

    with styled():
        figure = resolve_name(f"{__name__}.{_FIGURES[name]}")(run)
        if figure is None:
            return {}
        arrange(figure)
        return rendered(figure, formats)


def prepare_to_draw() -> None:
    """Load the figures' modules, and the fonts that matplotlib loads for its first figure."""
    from hydroabc.output.report.layout import panels
    from hydroabc.output.report.theme import styled

    for function in _FIGURES.values():
        resolve_name(f"{__name__}.{function}")
    with styled():
        figure, _ = panels("Empty", 1, size=(1, 1))
        rendered(figure, ["png"])
