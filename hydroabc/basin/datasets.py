"""The records that a spec can ask for by name."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from hydroabc.basin.fetching import SourceFile
from hydroabc.basin.record import EXTREMES, UNITS
from hydroabc.basin.units import unit_named
from hydroabc.errors import InputError, spelled_as, unknown


@dataclass(frozen=True)
class Dataset:
    """A data set is a published record, with its credit and the function that reads its file."""

    title: str
    credit: str
    source: SourceFile
    read: Callable[[Path], pd.DataFrame]
    latitude: float | None = None
    # The area is given where the file's discharge is in m³/s, not mm per step.
    area_km2: float | None = None

    def load(self, area_km2: float | None, extras: Collection[str] = ()) -> pd.DataFrame:
        """Read the record in mm per step and °C, downloading its file if need be.

        `extras` are series beyond the usual roles, which are kept if the record has them.
        """
        record = self.read(self.source.fetch())
        record = record[[name for name in record if name in UNITS or name in extras]]
        if self.area_km2 is not None:
            area_km2 = area_km2 or self.area_km2
            record["discharge"] = unit_named("m3/s").convert(record["discharge"], area_km2)
        return record


def _read_dated_columns(path: Path, columns: str) -> pd.DataFrame:
    table = pd.read_csv(path, sep=r"\s+", names=columns.split())
    return table.set_index(pd.to_datetime(table[["year", "month", "day"]].astype(int)))


def _read_french_broad(path: Path) -> pd.DataFrame:
    table = _read_dated_columns(path, "year month day precipitation pet discharge high low")
    table["temperature"] = (table["high"] + table["low"]) / 2
    table = table.rename(columns={"low": "temperature_min", "high": "temperature_max"})
    return table[["precipitation", "pet", "temperature", "discharge", *EXTREMES]].copy()


def _read_leaf_river(path: Path) -> pd.DataFrame:
    table = _read_dated_columns(path, "day month year discharge pet rain1 rain2 rain3 rain4")
    table["precipitation"] = table.filter(like="rain").sum(axis=1)
    return table[["precipitation", "pet", "discharge", *table.filter(like="rain")]].copy()


def _read_fulda(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, comment="#", encoding="utf-8")
    roles = {"Prec": "precipitation", "tmean": "temperature", "Q": "discharge"}
    roles |= {"tmin": "temperature_min", "tmax": "temperature_max"}
    times = pd.to_datetime(table["date"], format="%d.%m.%Y")
    return table[list(roles)].rename(columns=roles).set_index(times)


def _read_linear_toy(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, comment="#", index_col="date", parse_dates=True)


DATASETS = {
    "french_broad": Dataset(
        title="French Broad River at Asheville, North Carolina; daily, 1960 to 1966",
        credit="MOPEX (US National Weather Service and Geological Survey), from J. A. Vrugt's "
        "ABC-PMC repository (CC0)",
        source=SourceFile(
            "03451500.dly",
            "b1aa51d083e2dee4f4fa1a951d5cda5ade87060f4bbd5ece3958a1dee8b9b665",
            base_url="https://raw.githubusercontent.com/jaspervrugt/ABC-PMC/"
            "87be1b12092a402d665bdd9f2018ff626e6589ad/Python/example_3",
        ),
        read=_read_french_broad,
    ),
    "leaf_river": Dataset(
        title="Leaf River near Collins, Mississippi; daily, 1952 to 1962",
        credit="US Geological Survey and National Weather Service, from SPOTPY (MIT)",
        source=SourceFile(
            "leaf_river.txt", "1eba60fc7792135edafdbcfec5a9e47ea4b49756f24be946c21514c24d82ab7a"
        ),
        read=_read_leaf_river,
        area_km2=1944,
    ),
    "fulda": Dataset(
        title="Fulda, Germany; daily, 1979 to 1988; temperature but no PET",
        credit="From SPOTPY (MIT)",
        source=SourceFile(
            "fulda.csv", "e9866a7ba28f99f941cfbc1ad8cb55caa5c5e43dbac15a076b820917e59b1fbe"
        ),
        read=_read_fulda,
        latitude=51,
        area_km2=2976.41,
    ),
    "linear_toy": Dataset(
        title="Synthetic: 100 noisy points on a line, for the model `linear`",
        credit="Made for hydroabc, after the toy problem of Vrugt and Sadegh (2013)",
        source=SourceFile(
            "linear_toy.csv", "c87fad845547bcc778f6df55e4dbfd8a70167bd353953c6cada463bd22ee5e2f"
        ),
        read=_read_linear_toy,
    ),
}


def dataset_named(name: str) -> Dataset:
    """Return the data set of this name, in any letter case, or raise an InputError."""
    name = spelled_as(name, DATASETS)
    if name not in DATASETS:
        raise InputError(unknown("data set", name, DATASETS))
    return DATASETS[name]
