"""A commented spec for the user's files."""

import os
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from hydroabc.basin.readers import Question
from hydroabc.basin.readers.questions import flow_line
from hydroabc.basin.record import DAY, MONTH, time_step
from hydroabc.errors import InputError
from hydroabc.studies.starter.periods import choose_periods
from hydroabc.studies.starter.survey import FileEntry, Survey

_METHOD = """\
# ABC: keep the parameter sets whose flows come close enough to the observed ones.
signatures: [runoff_ratio, baseflow_index, q10, q90, nse]   # reported, observed against simulated
distance: {name: max_abs, weights: {runoff_ratio: 1, baseflow_index: 1, q10: 0, q90: 0, nse: 0.5}}
sampler: {name: abc_pmc, particles: 500, replicates: 2}   # stops when the tolerance levels off
# For a formal likelihood, and a band of total uncertainty, use these two lines instead:
# likelihood: {name: box_cox, order: 1}
# sampler: dream_zs
"""
# The model that a draft suggests for a time step, and for any other.
_MODEL_BY_STEP = {MONTH: "wasmod", DAY: "gr4j"}
_MODEL_FOR_ANY_STEP = "hymod"
# These give channel inflow, so a draft adds routing to them.
_UNROUTED_MODELS = ("sacsma", "hmodel")
# Snow matters if more than this share of the precipitation falls below freezing.
_SNOWY_SHARE = 0.05
# A file's path is absolute if it would otherwise climb more folders than this.
_MOST_FOLDERS_UP = 2


@dataclass
class Draft:
    """A spec's text as it is being written."""

    lines: list[str] = field(default_factory=list)
    # What the user must fill in before the spec runs.
    blanks: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        """The content of the YAML file."""
        return "\n".join(self.lines)

    def add(self, indent: int, text: str, comment: str = "") -> None:
        """Add a line of YAML, of comment, or of both."""
        parts = [text] if text else []
        if comment:
            # Headers and file names are the user's text, and must not end a comment.
            printable = "".join(each if each.isprintable() else " " for each in comment)
            parts.append(f"# {printable}")
        self.lines.append(" " * indent + "   ".join(parts))

    def add_blank(self, indent: int, text: str, wanted: str) -> None:
        """Add a line that the user must fill in."""
        self.add(indent, text, f"FILL IN: {wanted}")
        self.blanks.append(wanted)


def draft_spec(
    survey: Survey, folder: Path, area_km2: float | None, latitude: float | None, model: str | None
) -> Draft:
    """Draft a spec that will lie in `folder`. The other arguments replace what the files tell."""
    draft = Draft()
    draft.add(0, "", "`hydroabc check` says how this is read, and `hydroabc run` runs it.")
    draft.add(0, "seed: 1")
    draft.add(0, "basin:")
    _add_area(draft, survey, area_km2)
    if survey.estimates_pet and survey.has_temperature:
        _add_pet(draft, survey.latitude if latitude is None else latitude)
    draft.add(2, "files:", "joined by date; paths are relative to this spec")
    for entry in survey.entries:
        _add_file(draft, entry, folder)
    for role in survey.lacking:
        wanted = f"no column was recognised as {role}; add its file, or name its column"
        draft.add_blank(4, "", wanted)
    record = None if survey.lacking else _add_periods(draft, survey)
    _add_model(draft, model or _suitable_model(record), record)
    draft.lines.append(_METHOD)
    return draft


def _add_area(draft: Draft, survey: Survey, area_km2: float | None) -> None:
    if area_km2:
        draft.add(2, f"area_km2: {area_km2:.10g}")
    elif survey.area_km2:
        draft.add(2, f"area_km2: {survey.area_km2:.10g}", "from a header")
    elif survey.needs_area:
        draft.add_blank(2, "area_km2:", "the basin's area in km², to turn discharge into mm")
    else:
        draft.add(2, "area_km2:", "needed only if discharge is in m3/s or the like")


def _add_pet(draft: Draft, latitude: float | None) -> None:
    if latitude is None:
        draft.add_blank(2, "latitude:", "the latitude in degrees north, to estimate PET")
    else:
        draft.add(2, f"latitude: {latitude:g}")
    draft.add(2, "pet: oudin", "the files have no PET, so it is estimated from temperature")


def _path_from(folder: Path, path: Path) -> str:
    """Return the path relative to the spec's folder, unless the file is far from it."""
    try:
        relative = Path(os.path.relpath(path, folder.resolve()))
    except ValueError:  # It is on another drive.
        return path.as_posix()
    if relative.parts.count("..") > _MOST_FOLDERS_UP:
        return path.as_posix()
    text = relative.as_posix()
    # A leading ~ would be read as the home folder.
    return f"./{text}" if text.startswith("~") else text


def _add_file(draft: Draft, entry: FileEntry, folder: Path) -> None:
    path = _path_from(folder, entry.file.spec.path)
    roles = ", ".join(entry.roles) or "no column is used"
    draft.add(4, f"- {flow_line({'path': path})}", f"{entry.file.layout.format}: {roles}")
    for remark in entry.remarks:
        draft.add(6, "", remark)
    blanks = _blanks_of(entry.questions)
    for key in entry.options | blanks:
        if key not in blanks:
            draft.add(6, flow_line({key: entry.options[key]}))
        elif None in blanks[key]:
            draft.add_blank(6, f"{key}:", blanks[key][None])
        else:
            draft.add(6, f"{key}:")
            for name, value in entry.options.get(key, {}).items():
                if name not in blanks[key]:
                    draft.add(8, flow_line({name: value}))
            for name, wanted in blanks[key].items():
                draft.add_blank(8, f"{name}:", wanted)


def _blanks_of(questions: list[Question]) -> dict[str, dict[str | None, str]]:
    """Word the questions, by the key of their answer and then the key below it, or None."""
    blanks: dict[str, dict[str | None, str]] = {}
    for question in questions:
        [key] = question.answers[0]
        answers = [each[key] for each in question.answers if key in each]
        name = None
        if isinstance(answers[0], dict):
            name = min(answers[0])
            answers = [each[name] for each in answers]
        choices = " or ".join(map(str, answers))
        blanks.setdefault(key, {}).setdefault(name, f"{question.cause}; write, say, {choices}")
    return blanks


def _add_periods(draft: Draft, survey: Survey) -> pd.DataFrame | None:
    """Add the periods, and return the part of the record that they cover, if any were found."""
    try:
        record, step = survey.read_record()
        periods = choose_periods(record, survey.forcing)
    except InputError as error:
        draft.add_blank(2, "periods:", f"no periods could be chosen: {error}")
        return None
    if step:
        draft.add(2, f"step: {step}", "that of the discharge")
    draft.add(2, "periods:", "both ends are included; the forcing has no gap in these")
    for name, (start, end) in periods.items():
        draft.add(4, f"{name}: [{start}, {end}]")
    return record.loc[periods["warmup"][0] : periods["evaluation"][1]]


def _suitable_model(record: pd.DataFrame | None) -> str:
    if record is None:
        return _MODEL_FOR_ANY_STEP
    return _MODEL_BY_STEP.get(time_step(record.index), _MODEL_FOR_ANY_STEP)


def _add_model(draft: Draft, name: str, record: pd.DataFrame | None) -> None:
    draft.add(0, "model:")
    draft.add(2, f"name: {name}", "`hydroabc list models` shows the others")
    if name in _UNROUTED_MODELS:
        draft.add(2, "routing: nash")
    if record is not None and _is_snowy(record):
        draft.add(2, "snow: degree_day", "some of the precipitation falls below freezing")
    draft.add(2, "parameters:", "all keep their default priors; `name: [low, high]` changes one")


def _is_snowy(record: pd.DataFrame) -> bool:
    if "temperature" not in record or record["temperature"].hasnans:
        return False
    precipitation = record["precipitation"]
    frozen = precipitation[record["temperature"] < 0]
    return bool(frozen.sum() > _SNOWY_SHARE * precipitation.sum())
