"""A commented spec for the user's files, or for the bundled record."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from hydroabc.basin.gaps import Fill
from hydroabc.basin.readers import Question
from hydroabc.basin.readers.questions import flow_line
from hydroabc.basin.record import DAY, time_step
from hydroabc.basin.steps import step_name
from hydroabc.core.text import listed
from hydroabc.errors import InputError
from hydroabc.studies.starter import recipe
from hydroabc.studies.starter.periods import best_stretch, choose_periods
from hydroabc.studies.starter.survey import FileEntry, Survey

_OPENING = "`hydroabc check` says how this is read, and `hydroabc run` runs it."
_LEAF_RIVER = """\
basin:
  dataset: leaf_river   # bundled; `hydroabc init FILE` writes a spec for your own basin
  periods:   # both ends are included
    warmup: [1952-07-28, 1952-09-30]   # simulated so that the stores settle, but not scored
    calibration: [1952-10-01, 1957-09-30]   # what the sampler sees
    evaluation: [1957-10-01, 1962-09-30]   # predicted and scored, but never fitted"""
# For the sake of snow, up to this share of the temperatures is interpolated.
_MOST_TEMPERATURES_FILLED = 0.05
# Snow is left out if its temperatures are there for less than this share of the observed flows.
_LEAST_SHARE_WITH_TEMPERATURE = 0.5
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


def leaf_river_spec(model: str | None) -> Draft:
    """Draft the spec for the bundled record, with the recipe's models unless one is named."""
    draft = Draft()
    draft.add(0, "", _OPENING)
    draft.add(0, "name: leaf_river")
    draft.add(0, "seed: 1")
    draft.lines.append(_LEAF_RIVER)
    _add_model(draft, model, DAY, has_snow=False)
    draft.lines += ["", recipe.method_for(DAY)]
    return draft


def draft_spec(
    survey: Survey, folder: Path, area_km2: float | None, latitude: float | None, model: str | None
) -> Draft:
    """Draft a spec that will lie in `folder`. The other arguments replace what the files tell."""
    draft = Draft()
    draft.add(0, "", _OPENING)
    draft.add(0, "seed: 1")
    draft.add(0, "basin:")
    _add_area(draft, survey, area_km2)
    if survey.estimates_pet and survey.has_temperature:
        _add_pet(draft, survey.latitude if latitude is None else latitude)
    draft.add(2, "files:", "joined by date; paths are relative to this spec")
    for entry in survey.entries:
        _add_file(draft, entry, folder)
    for role in survey.lacking:
        draft.add_blank(4, "", _about_lacking(role, survey))
    step, scored_step, has_snow = _add_record(draft, survey, model)
    _add_model(draft, model, step, has_snow)
    draft.lines += ["", recipe.method_for(scored_step)]
    return draft


def _about_lacking(role: str, survey: Survey) -> str:
    """Say how to supply a series that no column was recognised as."""
    wanted = f"no column was recognised as {'PET or temperature' if role == 'pet' else role}"
    unused = survey.unused_columns
    if not unused:
        return f"{wanted}; add its file"
    return (
        f"{wanted}. Add its file, or name its column: `columns: {{{role}: NAME}}` under the file, "
        f"or --column {role}=NAME for init. Not in use are {listed(unused)}"
    )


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


def _add_record(
    draft: Draft, survey: Survey, model: str | None
) -> tuple[pd.Timedelta, pd.Timedelta, bool]:
    """Add the periods and whatever else the record calls for.

    It returns the model's step, the scored step, and whether there is snow. A series that is still
    lacking has no say in any of this.
    """
    try:
        record, summed_to, scoring = survey.read_record(recipe.longest_step_of(model))
    except InputError as error:
        draft.add_blank(2, "periods:", f"no periods could be chosen: {error}")
        return survey.forcing_step, survey.forcing_step, recipe.can_snow(survey.temperatures())
    if summed_to:
        draft.add(
            2, f"step: {summed_to}", "that of the model" if scoring else "that of the discharge"
        )
    if scoring:
        remark = "the model's flows are summed to the step of the observed means or totals"
        draft.add(2, f"scored_step: {step_name(scoring.step)}", remark)
    remark = "both ends are included; the forcing has no gap in these"
    if survey.lacking:
        remark = "both ends are included; check that the series still to be named cover these"
    if "discharge" not in record:
        record = record.assign(discharge=0.0)

    forcing = survey.forcing
    has_snow = recipe.can_snow(record)
    if has_snow and "temperature" not in forcing:
        record, has_snow = _with_temperature(draft, record, forcing)
        if has_snow:
            forcing = [*forcing, "temperature"]
    try:
        scored = scoring.whole_record(record, {"temperature"}) if scoring else record
        periods = choose_periods(scored, forcing)
    except InputError as error:
        draft.add_blank(2, "periods:", f"no periods could be chosen: {error}")
    else:
        draft.add(2, "periods:", remark)
        for name, (start, end) in periods.items():
            draft.add(4, f"{name}: [{start}, {end}]")
    step = time_step(record.index)
    return step, scoring.step if scoring else step, has_snow


def _with_temperature(
    draft: Draft, record: pd.DataFrame, forcing: list[str]
) -> tuple[pd.DataFrame, bool]:
    """Fill any few gaps in the temperature. Return the record, and whether it can drive snow."""
    given = record["temperature"]
    filled, _ = Fill(temperature="linear").apply(given, "temperature", "temperature")
    gaps = filled.count() - given.count()
    fills = 0 < gaps <= _MOST_TEMPERATURES_FILLED * filled.count()
    if fills:
        record = record.assign(temperature=filled)

    def flows_with(series: list[str]) -> int:
        return int(record["discharge"].iloc[best_stretch(record, series)].count())

    if flows_with([*forcing, "temperature"]) < _LEAST_SHARE_WITH_TEMPERATURE * flows_with(forcing):
        draft.add(2, "", "it can snow here, but the temperature has too many gaps to model that")
        return record, False
    if fills:
        draft.add(2, "fill: {temperature: linear}", f"for the snow; it lacks {gaps:,} steps")
    return record, True


def _add_model(draft: Draft, name: str | None, step: pd.Timedelta, has_snow: bool) -> None:
    """Add the model of this name, or by default the recipe's ensemble for the time step."""
    models = recipe.models_for(step)
    name = name or "ensemble"
    is_ensemble = name == "ensemble"
    draft.add(0, "model:")
    if is_ensemble:
        draft.add(2, "name: ensemble", "each member is calibrated alone, and they predict together")
        draft.add(2, "members:", "see `hydroabc list models`")
        for member in models.members:
            _add_member(draft, member, has_snow)
    else:
        draft.add(2, f"name: {name}", "`hydroabc list models` shows the others")
        _add_options(draft, 2, name)
    if has_snow:
        draft.add(2, f"snow: {models.snow}", "the record is cold enough for it")
    draft.add(2, "parameters:", "any not set has its default prior; `name: [low, high]` sets one")
    if has_snow and is_ensemble:
        _add_choices(draft, 4, recipe.SNOW_CHOICES.get(models.snow, ()))


def _add_member(draft: Draft, name: str, has_snow: bool) -> None:
    draft.add(4, f"- name: {name}")
    _add_options(draft, 6, name)
    if choices := recipe.choices_for(name, has_snow):
        draft.add(6, "parameters:")
        _add_choices(draft, 8, choices)


def _add_options(draft: Draft, indent: int, model: str) -> None:
    for key, value in recipe.MODEL_OPTIONS.get(model, {}).items():
        draft.add(indent, flow_line({key: value}))


def _add_choices(draft: Draft, indent: int, choices: Iterable[recipe.Choice]) -> None:
    for choice in choices:
        draft.add(indent, flow_line({choice.parameter: choice.setting}), choice.remark)
