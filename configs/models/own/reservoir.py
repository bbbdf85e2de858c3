"""An example for `model: external`: a program that knows nothing of hydroabc."""

import csv
import sys
from pathlib import Path

settings = dict(line.split() for line in Path(sys.argv[1]).read_text().splitlines())
share, rate, flow = float(settings["share"]), float(settings["rate"]), 0.0
with Path("forcing.csv").open() as forcing, Path("flows.csv").open("w") as out:
    print("date,flow", file=out)
    for row in csv.DictReader(forcing):
        flow += rate * (share * float(row["precipitation"]) - flow)
        print(row["date"], flow, sep=",", file=out)
