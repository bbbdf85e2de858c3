"""Figures and the HTML page, made from a run folder alone."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from hydroabc.output import Run, RunFolder
from hydroabc.output.folder import write_text
from hydroabc.output.report import errors, sampling
from hydroabc.output.report.duration import flow_duration
from hydroabc.output.report.files import write_for_print, write_png
from hydroabc.output.report.hydrograph import close_ups, hydrograph
from hydroabc.output.report.layout import fit
from hydroabc.output.report.lettering import pixels
from hydroabc.output.report.marginals import marginals
from hydroabc.output.report.page import page
from hydroabc.output.report.theme import styled

# Each gives None for a run that it does not apply to.
_FIGURES = (
    hydrograph,
    close_ups,
    flow_duration,
    marginals,
    sampling.pairs,
    sampling.history,
    sampling.traces,
    errors.pqq,
    errors.residuals,
)


def write_report(run: Run, formats: Sequence[str] = (), out: Path | None = None) -> Path:
    """The figures are always saved as PNG, and in any further `formats`."""
    folder, pictures = RunFolder(out or run.path), {}
    folder.figures.mkdir(parents=True, exist_ok=True)
    # The other thread sees only pixels, and compresses them while the next figure is drawn.
    with styled(), ThreadPoolExecutor(1) as compressor:
        for draw in _FIGURES:
            if figure := draw(run):
                stem = folder.figures / draw.__name__
                fit(figure)
                pictures[stem.name] = compressor.submit(write_png, pixels(figure), figure.dpi, stem)
                write_for_print(figure, stem, formats)
    write_text(folder.report, page(run, {name: png.result() for name, png in pictures.items()}))
    return folder.report
