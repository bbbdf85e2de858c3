"""How the time and memory of loading an hourly record grow with its length.

    python -m benchmarks.reading [--rounds N]

The records are synthetic.
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.memory import peak_allocated, report_memory
from benchmarks.rounds import parse_rounds
from benchmarks.speed import report, seconds
from hydroabc.basin import BasinSpec, Needs

YEARS = (5, 50)
STYLES = {
    "tidy": {},
    "European": {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M", "encoding": "utf-16"},
}


def synthetic_record(years):
    times = pd.date_range("1970-01-01", periods=years * 8766, freq="h", name="date")
    values = np.random.default_rng(0).gamma([0.1, 2, 4, 2], [1, 0.05, 3, 0.02], (len(times), 4))
    return pd.DataFrame(values, times, ["P", "PET", "T", "Q (mm)"]).round(4)


def load(path):
    BasinSpec.model_validate({"files": [path]}).load(Needs(forcing=("precipitation", "pet")))


def main(argv=None):
    rounds = parse_rounds(argv, __doc__, default=3)
    with tempfile.TemporaryDirectory() as folder:
        for name, style in STYLES.items():
            paths = [Path(folder, f"{years}.csv") for years in YEARS]
            for years, path in zip(YEARS, paths, strict=True):
                synthetic_record(years).to_csv(path, **style)
            times = [[seconds(partial(load, path)) for path in paths] for _ in range(rounds)]
            short, long = np.transpose(times)
            print(f"a {name} file, {YEARS[1]} years by the hour against {YEARS[0]}")
            report("  time", long / short)
            report("  time for the longer", long, "s")
            report_memory("  peak memory", *(peak_allocated(load, path) for path in paths))


if __name__ == "__main__":
    main()
