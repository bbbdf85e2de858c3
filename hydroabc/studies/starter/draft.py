"""A commented spec for the user's files."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from hydroabc.basin.readers.questions import flow_line
from hydroabc.basin.record import DAY, MONTH, time_step
from hydroabc.errors import InputError
from hydroabc.studies.starter.survey import Entry, Survey, choose_periods, is_snowy

_METHOD = """\
# ABC: keep the parameter sets whose flows come close enough to the observed ones.
signatures: [runoff_ratio, baseflow_index, q10, q90, nse]   # reported, observed against simulated
distance: {name: max_abs, weights: {runoff_ratio: 1, baseflow_index: 1, q10: 0, q90: 0, nse: 0.5}}
sampler: {name: abc_pmc, particles: 500, replicates: 2}   # stops when the tolerance levels off
# For a formal likelihood, and a band of total uncertainty, use these two lines instead:
# likelihood: {name: box_cox, order: 1}
# sampler: dream_zs
"""


@dataclass
class Draft:
    lines: list[str] = field(default_factory=list)
    # What the user must fill in before the spec runs.
    blanks: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "\n".join(self.lines)

    def add(self, indent: int, text: str, comment: str = "") -> None:
        # Headers and file names are the user's text, and must not end a comment.
        remark = f"# {''.join(c if c.isprintable() else ' ' for c in comment)}" if comment else ""
        self.lines.append(" " * indent + "   ".join(filter(None, (text, remark))))

    def blank(self, indent: int, text: str, wanted: str) -> None:
        self.add(indent, text, f"FILL IN: {wanted}")
        self.blanks.append(wanted)


def draft_spec(
    survey: Survey, folder: Path, area_km2: float | None, latitude: float | None, model: str | None
) -> Draft:
    """`folder` is where the spec will be. The other arguments replace what the files tell."""
    draft = Draft()
    draft.add(0, "", "`hydroabc check` says how this is read, and `hydroabc run` runs it.")
    draft.add(0, "seed: 1")
    draft.add(0, "basin:")
    _add_site(draft, survey, area_km2, latitude)
    draft.add(2, "files:", "joined by date; paths are relative to this spec")
    for entry in survey.entries:
        _add_file(draft, entry, folder)
    for role in survey.lacking:
        draft.blank(4, "", f"no column was recognised as {role}; add its file, or name its column")
    suited, snow = _add_periods(draft, survey)
    draft.add(0, "model:")
    draft.add(2, f"name: {model or suited}", "`hydroabc list models` shows the others")
    if (model or suited) in ("sacsma", "hmodel"):
        draft.add(2, "routing: nash")
    if snow:
        draft.add(2, "snow: degree_day", "some of the precipitation falls below freezing")
    draft.add(2, "parameters:", "all keep their default priors; `name: [low, high]` changes one")
    draft.lines.append(_METHOD)
    return draft


def _add_site(draft: Draft, survey: Survey, area: float | None, latitude: float | None) -> None:
    if area or survey.area_km2:
        draft.add(2, f"area_km2: {area or survey.area_km2:.10g}", "" if area else "from a header")
    elif survey.needs_area:
        draft.blank(2, "area_km2:", "the basin's area in km², to turn discharge into mm")
    else:
        draft.add(2, "area_km2:", "needed only if discharge is in m3/s or the like")
    if not (survey.estimates_pet and survey.has_temperature):
        return
    if latitude is None and survey.latitude is None:
        draft.blank(2, "latitude:", "the latitude in degrees north, to estimate PET")
    else:
        draft.add(2, f"latitude: {survey.latitude if latitude is None else latitude:g}")
    draft.add(2, "pet: oudin", "the files have no PET, so it is estimated from temperature")


def _relative(path: Path, folder: Path) -> str:
    """Absolute if the file is far from the spec."""
    try:
        relative = Path(os.path.relpath(path, folder.resolve()))
    except ValueError:  # It is on another drive.
        return path.as_posix()
    text = (path if relative.parts.count("..") > 2 else relative).as_posix()
    return f"./{text}" if text.startswith("~") else text


def _add_file(draft: Draft, entry: Entry, folder: Path) -> None:
    file = entry.file
    found = f"{file.layout.format}: {', '.join(entry.roles) or 'no column is used'}"
    draft.add(4, f"- {flow_line({'path': _relative(file.spec.path, folder)})}", found)
    for remark in entry.remarks:
        draft.add(6, "", remark)
    # Questions by the place of their answer: a key, and perhaps one below it.
    blanks: dict[str, dict[str, str]] = {}
    for question in entry.questions:
        [(key, answer)] = question.answers[0].items()
        answers = [each[key] for each in question.answers if key in each]
        name = min(answer) if isinstance(answer, dict) else ""
        choices = " or ".join(str(each[name] if name else each) for each in answers)
        blanks.setdefault(key, {}).setdefault(name, f"{question.cause}; write, say, {choices}")
    for key in entry.options | blanks:
        if key not in blanks:
            draft.add(6, flow_line({key: entry.options[key]}))
        elif "" in blanks[key]:
            draft.blank(6, f"{key}:", blanks[key][""])
        else:
            draft.add(6, f"{key}:")
            for name, value in entry.options.get(key, {}).items():
                if name not in blanks[key]:
                    draft.add(8, flow_line({name: value}))
            for name, wanted in blanks[key].items():
                draft.blank(8, f"{name}:", wanted)


def _add_periods(draft: Draft, survey: Survey) -> tuple[str, bool]:
    """Returns a model that suits the time step, and whether it should have snow."""
    if survey.lacking:
        return "hymod", False
    try:
        record, step = survey.record()
        forcing = ["precipitation", "temperature" if survey.estimates_pet else "pet"]
        periods = choose_periods(record, forcing)
    except InputError as error:
        draft.blank(2, "periods:", f"no periods could be chosen: {error}")
        return "hymod", False
    if step:
        draft.add(2, f"step: {step}", "that of the discharge")
    draft.add(2, "periods:", "both ends are included; the forcing has no gap in these")
    for name, (start, end) in periods.items():
        draft.add(4, f"{name}: [{start}, {end}]")
    used = record.loc[periods["warmup"][0] : periods["evaluation"][1]]
    models = {MONTH: "wasmod", DAY: "gr4j"}
    return models.get(time_step(record.index), "hymod"), is_snowy(used)
