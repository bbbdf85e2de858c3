"""Synthetic NetCDF files, written by xarray in both formats."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from hydroabc import InputError
from hydroabc.basin import Needs
from tests.basin.saving import ROLES, load, synthetic_record

RECORD = synthetic_record(np.random.default_rng(0), length=120)
RAIN = Needs(forcing=("precipitation",), observed=False)
both_formats = pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])


def saved(folder, dataset, engine="h5netcdf", encoding=None, **entry):
    path = folder / "record.nc"
    dataset.to_netcdf(path, engine=engine, encoding=encoding)
    return {"path": path, **entry}


def rain_at(numbers, **time):
    rain = ("time", np.arange(len(numbers)) + 0.5, {"units": "mm"})
    return xr.Dataset({"pr": rain}, {"time": ("time", numbers, time)})


@both_formats
def test_cf_names_units_and_packing_are_read(tmp_path, engine):
    def variable(values, units, **names):
        return ("time", "lat"), values.to_numpy()[:, None], {"units": units, **names}

    flow = "water_volume_transport_in_river_channel"
    dataset = xr.Dataset(
        {
            "a": variable(
                RECORD["precipitation"] / 86400, "kg m-2 s-1", standard_name="precipitation_flux"
            ),
            "b": variable(
                RECORD["pet"] / 1000, "m of water equivalent", long_name="Potential evaporation"
            ),
            "tas": variable(RECORD["temperature"] + 273.15, "K"),
            "c": variable(RECORD["discharge"], "m3 s-1", standard_name=flow),
            "q": variable(RECORD["pet"], "kg kg-1", standard_name="specific_humidity"),
        },
        {"time": RECORD.index.as_unit("ns"), "lat": [47.5]},
    )
    packed = {"dtype": "int16", "scale_factor": 0.01, "add_offset": 100.0, "_FillValue": -32767}
    basin = load(saved(tmp_path, dataset, engine, {"c": packed}))
    np.testing.assert_allclose(basin.record[ROLES], RECORD, atol=1e-9)
    assert (basin.latitude, basin.record.index[0]) == (47.5, RECORD.index[0])


@both_formats
def test_a_station_is_chosen_by_name_or_position(tmp_path, engine):
    rain = np.outer([1, 2, 3], RECORD["precipitation"])
    coordinates = {"time": RECORD.index.as_unit("ns"), "name": ("station", ["Au", "Brugg", "Cham"])}
    dataset = xr.Dataset({"precip": (("station", "time"), rain, {"units": "mm"})}, coordinates)
    with pytest.raises(InputError, match=r"3 stations .* 'station: Au' or 'station: Brugg'"):
        load(saved(tmp_path, dataset, engine), needs=RAIN)
    for station in ("brugg", 2):
        read = load(saved(tmp_path, dataset, engine, station=station), needs=RAIN).record
        np.testing.assert_allclose(read["precipitation"], rain[1])
    with pytest.raises(InputError, match=r"unknown station '0'.* from 1 to 3"):
        load(saved(tmp_path, dataset, engine, station=0), needs=RAIN)


@pytest.mark.parametrize(
    ("time", "first", "last", "steps"),
    [
        (
            {"units": "days since 2004-2-1 0:0:0", "calendar": "noleap"},
            "2004-02-01",
            "2004-03-12",
            41,
        ),
        ({"units": "days since 2003-12-01", "calendar": "360_day"}, "2003-12-02", "2004-01-10", 40),
        ({"units": "hours since 2004-02-01T00:00:00Z"}, "2004-02-01", "2004-02-02 15:00", 40),
        ({"units": "months since 2004-01-01"}, "2004-01-01", "2007-04-01", 40),
    ],
)
def test_calendars(tmp_path, time, first, last, steps):
    rain = load(saved(tmp_path, rain_at(np.arange(40), **time)), needs=RAIN).record["precipitation"]
    assert list(rain.index[[0, -1]]) == [pd.Timestamp(first), pd.Timestamp(last)]
    assert (len(rain), rain.sum()) == (steps, 800)


def test_what_is_no_series_is_refused(tmp_path):
    series = rain_at(np.arange(5), units="days since 2001-01-01")
    refused = {
        r"a grid \(2 lat × 3 lon\).* Average it": series.expand_dims(lat=2, lon=3),
        "its calendar is 'all_leap'": rain_at(
            [0, 1], units="days since 2001-1-1", calendar="all_leap"
        ),
        "no time axis": rain_at([0, 1]),
    }
    for message, dataset in refused.items():
        with pytest.raises(InputError, match=message):
            load(saved(tmp_path, dataset), needs=RAIN)
    path = saved(tmp_path, series)["path"]
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="damaged NetCDF"):
        load(path, needs=RAIN)
