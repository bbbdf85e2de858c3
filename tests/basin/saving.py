"""One synthetic record, saved in the ways that people save tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroabc.basin import BasinSpec, Needs

AREA = 86.4  # km². A daily flow of 1 m³/s is then 1 mm.
ROLES = ["precipitation", "pet", "temperature", "discharge"]
NEEDS = Needs(forcing=("precipitation", "pet"))

HEADERS = [
    ["precipitation", "pet", "temperature", "discharge"],
    ["P", "PET", "T", "Q"],
    ["Rain", "ETpot", "Tmean", "Streamflow"],
    ["Niederschlag", "Verdunstung", "Temperatur", "Abfluss"],
    ["Précipitation", "ETP", "Température", "Débit"],
]
DATES = [
    "%Y-%m-%d",
    "%d.%m.%Y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%Y/%m/%d",
    "%Y%m%d",
    "%d-%b-%Y",
    "%d %B %Y",
    "%b %d, %Y",
    "%d/%m/%y",
    ("%Y", "%m", "%d"),
]
CLOCKS = [" %H:%M", " %H:%M:%S", "T%H:%M:%S", " %I:%M %p"]
MISSING = ["", "NA", "NaN", "n/a", "-", "#N/A", "-999", "-9999.0", "-99.9", "Lücke", "missing"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252", "latin-1", "cp850"]


def synthetic_record(random, step="D", length=60):
    times = pd.date_range("2003-12-05", periods=length, freq=step, unit="s")
    values = {
        "precipitation": random.gamma(0.4, 12, length),
        "pet": random.uniform(0.2, 4, length),
        "temperature": random.uniform(-12, 25, length),
        "discharge": random.gamma(2, 1, length),
    }
    record = pd.DataFrame(values, times).round(2)
    record.iloc[random.choice(length, 4, replace=False), -1] = np.nan
    return record


@dataclass
class Saved:
    content: bytes
    # For the message of a failing test.
    style: dict


def saved_somehow(record, random):
    """With the flows in mm per step, and units in the header or a row below it."""

    def pick(options):
        return options[random.integers(len(options))]

    style = {
        "separator": (separator := pick([",", ";", "\t", " ", "   ", "|", ", "])),
        "decimal": "." if "," in separator else pick([".", ","]),
        "date": pick(DATES),
        "missing": pick(MISSING[1:] if not separator.strip(" ") else MISSING),
        "case": pick([str, str.upper, str.lower]),
        "quoted": pick([False, False, True]),
        "units": pick(["{} ({})", "{}[{}]", "{}_{}", "row"]),
        "title": pick([[], ["Gauge 17 at the mill"], ["# made up", "# for a test, 2004", ""]]),
        "newest_first": pick([False, True]),
        "line_end": pick(["\n", "\r\n", "\r"]),
        "encoding": pick(ENCODINGS),
        "order": random.permutation(4).tolist(),
    }
    is_hourly = record.index[1].hour != 0
    if isinstance(style["date"], tuple):
        forms = [*style["date"], "%H"][: 3 + is_hourly]
        names = ["Year", "Month", "Day", "Hour"][: len(forms)]
    else:
        clock = pick(CLOCKS)
        forms = [style["date"] + clock if is_hourly else style["date"]]
        names = [pick(["Date", "Datum", "time"])]
    headers = [pick(HEADERS)[i] for i in style["order"]]
    units = [["mm", "mm", "°C", "mm"][i] for i in style["order"]]
    if style["units"] == "row":
        head = [names + headers, ["-"] * len(names) + units]
    else:
        head = [names + [style["units"].format(*pair) for pair in zip(headers, units, strict=True)]]

    def number(value):
        return (
            style["missing"] if np.isnan(value) else f"{value:.2f}".replace(".", style["decimal"])
        )

    body = [
        [time.strftime(form) for form in forms] + [number(row[i]) for i in style["order"]]
        for time, row in zip(record.index, record.to_numpy(), strict=True)
    ]
    body = body[::-1] if style["newest_first"] else body

    def line(cells):
        must = [style["quoted"] or ("," in separator and "," in cell) for cell in cells]
        return separator.join(f'"{c}"' if q else c for c, q in zip(cells, must, strict=True))

    lines = style["title"] + [style["case"](line(row)) for row in head] + list(map(line, body))
    if pick([False, True]):
        lines.insert(len(lines) - random.integers(len(body)), pick(["", separator * 4, "# note"]))
    text = style["line_end"].join(lines) + pick(["", style["line_end"] * 2])
    return Saved(text.encode(style["encoding"]), style)


def load(*files, needs=NEEDS, **basin):
    """A file is a path, or an entry of the spec."""
    return BasinSpec.model_validate({"files": files, "area_km2": AREA, **basin}).load(needs)


def write(folder, text, name="record.csv", **entry):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return {"path": path, **entry}
