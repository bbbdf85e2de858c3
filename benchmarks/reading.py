"""How the time and memory of loading an hourly record grow with its length."""

import statistics
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

from hydroabc.basin import BasinSpec, Needs

YEARS = (5, 50)
ROUNDS = 3
STYLES = {
    "tidy": {},
    "European": {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M", "encoding": "utf-16"},
}


def synthetic_record(years: int) -> pd.DataFrame:
    times = pd.date_range("1970-01-01", periods=years * 8766, freq="h", name="date")
    values = np.random.default_rng(0).gamma([0.1, 2, 4, 2], [1, 0.05, 3, 0.02], (len(times), 4))
    return pd.DataFrame(values, times, ["P", "PET", "T", "Q (mm)"]).round(4)


def load(path: Path) -> float:
    started = time.perf_counter()
    BasinSpec.model_validate({"files": [path]}).load(Needs(forcing=("precipitation", "pet")))
    return time.perf_counter() - started


def peak_bytes(path: Path) -> int:
    tracemalloc.start()
    load(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name, style in STYLES.items():
            short, long = (Path(folder, f"{years}.csv") for years in YEARS)
            for years, path in zip(YEARS, (short, long), strict=True):
                synthetic_record(years).to_csv(path, **style)
            rounds = [(load(short), load(long)) for _ in range(ROUNDS)]
            ratios = [b / a for a, b in rounds]
            memory = peak_bytes(short), peak_bytes(long)
            print(
                f"{name}: {YEARS[1]} years take {statistics.median(ratios):.1f} times as long as "
                f"{YEARS[0]} ({min(ratios):.1f} to {max(ratios):.1f}; {rounds[-1][1]:.1f} s), and "
                f"{memory[1] / memory[0]:.1f} times the memory ({memory[1] / 1e6:.0f} MB)"
            )


if __name__ == "__main__":
    main()
