"""How well the default predicts unseen years: `init` and `run` on each basin of a folder.

    python -m benchmarks.skill FOLDER [--basins NAME ...] [--out FOLDER] [--set KEY=VALUE ...]

FOLDER has NAME.csv for each basin, and index.csv with the columns basin, start, calibration_start,
evaluation_start and end, and optionally latitude and published_nse. Only the periods and the
latitude are given to the commands. Peak memory needs a POSIX system.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import hydroabc
from benchmarks import scalar_sacsma
from benchmarks.memory import megabytes
from benchmarks.speed import seconds, yardstick_members

# A 95% band holds if it covers this share of the evaluation flows.
HOLDS = (0.88, 0.985)
# The yardstick is timed on this many parameter sets, and this often.
YARDSTICK_MEMBERS = 200
YARDSTICK_ROUNDS = 5
DATES = ["start", "calibration_start", "evaluation_start", "end"]
# Each column's heading and format.
COLUMNS = {
    "nse": ("NSE", ".3f"),
    "published_nse": ("published", ".3f"),
    "crpss": ("CRPSS", ".3f"),
    "coverage": ("coverage", ".1%"),
    "exit": ("exit", ".0f"),
    "seconds": ("seconds", ".0f"),
    "cost": ("yardsticks", ",.0f"),
    "peak_mb": ("peak MB", ".0f"),
}


def command(log, *arguments):
    """Run hydroabc in a new process, and return its exit status, seconds and peak memory in MB."""
    with log.open("w") as file:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "hydroabc", *map(str, arguments)], stdout=file, stderr=file
        )
        _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    elapsed = time.perf_counter() - start
    return {"exit": process.returncode, "seconds": elapsed, "peak_mb": megabytes(usage)}


def periods_of(basin):
    """Return the basin's periods, as a spec writes them."""
    day = pd.Timedelta(days=1)
    spans = {
        "warmup": (basin.start, basin.calibration_start - day),
        "calibration": (basin.calibration_start, basin.evaluation_start - day),
        "evaluation": (basin.evaluation_start, basin.end),
    }
    entries = [f"{name}: [{first.date()}, {last.date()}]" for name, (first, last) in spans.items()]
    return f"{{{', '.join(entries)}}}"


def yardstick_seconds(record):
    """Return the time of one run of the scalar SAC-SMA over the whole record."""
    members = np.ascontiguousarray(yardstick_members(YARDSTICK_MEMBERS))
    forcing = [np.array(record[role]) for role in ("precipitation", "pet")]
    times = [
        seconds(lambda: scalar_sacsma.simulate(members, *forcing, 1.0))
        for _ in range(YARDSTICK_ROUNDS)
    ]
    return np.median(times) / YARDSTICK_MEMBERS  # The median leaves out the compiling.


def measure(basin, data, out, options):
    """Run `init` and `run` on one basin, and return its row of the table."""
    spec = out / f"{basin.name}.yaml"
    folder = out / basin.name
    log = out / f"{basin.name}.log"
    latitude = [] if pd.isna(basin.latitude) else ["--latitude", basin.latitude]
    # In a row that has only dates and blanks, pandas takes the blanks for dates.
    row = {"published_nse": np.nan if pd.isna(basin.published_nse) else basin.published_nse}
    init = command(log, "init", data / f"{basin.name}.csv", "--out", spec, *latitude)
    if init["exit"]:
        return row | {"exit": init["exit"]}

    overrides = [f"--set={each}" for each in (f"basin.periods={periods_of(basin)}", *options.set)]
    arguments = ["run", spec, "--out", folder, "--workers", options.workers, *overrides]
    row |= command(log, *arguments)
    if "compiling kernels" in log.read_text("utf-8"):  # Only a machine's first run does that.
        shutil.rmtree(folder, ignore_errors=True)
        row |= command(log, *arguments)
    try:
        run = hydroabc.open_run(folder).require_results()
    except hydroabc.InputError:
        return row
    scores = run.summary["scores"]["evaluation"]
    band = scores.get("total", scores["parameter"])
    row |= {"nse": band["nse"], "crpss": band["crpss"], "coverage": band["cr"]}
    return row | {"cost": row["seconds"] / yardstick_seconds(run.record)}


def print_row(name, cells):
    print(f"{name:<14}" + "".join(f"{cell:>11}" for cell in cells), flush=True)


def cells_of(row):
    return [
        "-" if pd.isna(row.get(key)) else format(row[key], form)
        for key, (_, form) in COLUMNS.items()
    ]


def conclusions(table):
    """Yield the medians and counts. A basin without results counts as the worst."""
    count = len(table)
    skill = table[["nse", "crpss"]].fillna(-np.inf)
    published = table["published_nse"].count()
    matched = (table["nse"] >= table["published_nse"]).sum()
    holding = table["coverage"].between(*HOLDS).sum()
    yield f"Median NSE: {skill['nse'].median():.3f}"
    yield f"Median CRPSS: {skill['crpss'].median():.3f}"
    yield f"Below climatology: {(skill['crpss'] < 0).sum()} of {count}"
    yield f"Bands that cover {HOLDS[0]:.0%} to {HOLDS[1]:.1%}: {holding} of {count}"
    yield f"NSE at least the published one: {matched} of {published}"
    yield f"Exit status 0: {(table['exit'] == 0).sum()} of {count}"
    cost = table["cost"]
    yield f"Cost in runs of the yardstick: median {cost.median():,.0f}, at most {cost.max():,.0f}"
    yield f"Peak memory: at most {table['peak_mb'].max():.0f} MB"


def chosen_basins(folder, names):
    """Read the index, and keep the basins whose names start with any of `names`."""
    path = folder / "index.csv"
    if not path.exists():
        sys.exit(f"error: {folder} has no index.csv")
    index = pd.read_csv(path, dtype={"basin": str}, parse_dates=DATES).set_index("basin")
    index = index.reindex(columns=[*DATES, "latitude", "published_nse"])
    for name in names:
        if not index.index.str.startswith(name).any():
            sys.exit(f"error: no basin starts with {name}; there are {', '.join(index.index)}")
    return index[index.index.str.startswith(tuple(names) or "")]


def main(argv=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--basins", nargs="+", default=[], help="their names, or how those start")
    parser.add_argument("--out", type=Path, help="a new folder, to keep the runs and skill.csv")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--set", action="append", default=[], help="to try another recipe")
    options = parser.parse_args(argv)
    basins = chosen_basins(options.folder, options.basins)
    if options.out and options.out.exists():
        sys.exit(f"error: {options.out} already exists")

    if options.set:
        print(f"This is not the default, but has {', '.join(options.set)}")
    print_row("basin", [heading for heading, _ in COLUMNS.values()])
    table = pd.DataFrame(columns=list(COLUMNS), dtype=float).rename_axis("basin")
    with tempfile.TemporaryDirectory() as scratch:
        out = options.out or Path(scratch)
        out.mkdir(parents=True, exist_ok=True)
        for name, basin in basins.iterrows():
            row = measure(basin, options.folder, out, options)
            table.loc[name] = pd.Series(row, dtype=float)
            table.to_csv(out / "skill.csv")
            print_row(name, cells_of(row))
            if "nse" not in row:
                print((out / f"{name}.log").read_text("utf-8").strip().rpartition("\n")[2])
    print("", *conclusions(table), sep="\n")


if __name__ == "__main__":
    main()
