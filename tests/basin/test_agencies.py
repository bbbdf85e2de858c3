"""One synthetic week of weather and flow, written as each agency would write it."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hydroabc import InputError
from hydroabc.basin import Needs
from hydroabc.basin.inspection import inspect_file
from hydroabc.basin.readers import ALL_ROLES, DataFile, FileSpec
from hydroabc.basin.readers.agencies import agencies
from hydroabc.basin.units import parse_unit
from tests.basin.saving import load, write

CFS = 0.3048**3
DAYS = pd.date_range("2001-01-01", periods=14)
HOURS = pd.date_range("2001-01-01 17:00", periods=14, freq="h")
# Every value is a whole number of tenths, and -9.9 °C and 9.9 mm look like codes in tenths.
WEEKS = {
    "precipitation": [0, 9.9, 0.3, 0, 2.5, 1.2, 0, 0.7, 9.9, 9.9, 0, 0.1, 0, 3.4],
    "pet": [0.3, 0.4, 0.2, 0.5, 0.6, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9],
    "temperature": [-9.9, -12.3, 0.4, 2.2, 3.1, -0.1, 4.5, 1.1, 0, -2, -3.3, 1, 2, 9.9],
    "discharge": [1.5, 2.5, 8.1, 4.2, 0, 0, 1.1, 1.3, 6.6, 9.2, 5.1, 3, 2.2, 1.9],
}
WEEKS = {role: np.array(values) for role, values in WEEKS.items()}
WEEKS["temperature_min"] = WEEKS["temperature"] - 2.5
WEEKS["temperature_max"] = WEEKS["temperature"] + 3.5
LETTERS = dict(zip("petqnx", WEEKS, strict=True))


def rows(form, times=DAYS):
    """In `form`, p is the rain in mm and P in tenths; `i` is inches, `f` °F and `c` ft³/s."""
    lines = []
    for row, time in enumerate(times):
        cells = {letter: round(WEEKS[role][row], 1) for letter, role in LETTERS.items()}
        cells |= {letter.upper(): round(10 * value) for letter, value in cells.items()}
        cells |= {f"{letter}f": 32 + 1.8 * cells[letter] for letter in "tnx"}
        cells |= {"i": cells["p"] / 25.4, "c": cells["q"] / CFS, "trace": cells["P"] or -1}
        cells |= {
            "end": time + pd.Timedelta(hours=1),
            "hour": time.hour + 1,
            "dry": cells["p"] or -1,
        }
        lines.append(form.format(d=time, **cells))
    return "\n".join(lines) + "\n"


def month_row(values):
    return ";".join([*(f"{value:.3f}".replace(".", ",") for value in values), *[""] * 17])


def ghcn_month(element, role):
    days = [f"{round(10 * value):5}  7" for value in WEEKS[role]] + ["-9999   "] * 17
    return f"USC00000001200101{element}{''.join(days)}\n"


def numbered(stem):
    return ";".join(f"{stem}{day:02}" for day in range(1, 32))


KNMI_LEGEND = """\
SOURCE: MADE UP
Q         = Globale straling (in J/cm2) / Global radiation (in J/cm2)
DR        = Duur van de neerslag (in 0.1 uur) / Precipitation duration (in 0.1 hour)
RH        = Som van de neerslag (in 0.1 mm) (-1 voor <0.05 mm) / Precipitation (in 0.1 mm) \
(-1 for <0.05 mm)
RHX       = Hoogste uursom (in 0.1 mm) / Maximum hourly precipitation amount (in 0.1 mm)
TG        = Temperatuur (in 0.1 graden Celsius) / Daily mean temperature in (0.1 degrees Celsius)
EV24      = Verdamping (in 0.1 mm) / Potential evapotranspiration (Makkink) (in 0.1 mm)

"""
KNMI = rows("  260,{d:%Y%m%d},{T:5},  253,   22,{trace:5},   13,{E:5}")
SMHI = """\
Stationsnamn;Stationsnummer;Stationsnät;Mäthöjd (meter över marken)
Påhittad;1;SMHIs stationsnät;2.0

Parameternamn;Beskrivning;Enhet
{};summa 1 dygn, 1 gång/dygn, kl 06;{}

Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd (meter över havet);Latitud (decimalgrader)
1996-10-01 00:00:00;2020-10-01 19:20:12;43.133;59.3417

"""
USGS_API = (
    "x,y,id,time_series_id,monitoring_location_id,parameter_code,statistic_id,time,value,"
    "unit_of_measure,approval_status,qualifier,last_modified\n"
)
USGS_ROW = (
    "-80.1,35.2,a1,b2,USGS-0123,{},00003,{{d:%F}},{},Approved,,2025-03-{{d:%d}} 01:02:03+00:00"
)
USGS_FLOWS = rows(USGS_ROW.format("00060", "{c:.4f},ft^3/s"))

# Each layout gives the series with these letters, and no others.
LAYOUTS = {
    "ghcn archive": (
        "pnx",
        '"STATION","DATE","LATITUDE","PRCP","PRCP_ATTRIBUTES","TMAX","TMIN","TAVG","EVAP"\n'
        + rows('"USW00000001","{d:%F}","40.7","{P:5}",",,Z","{X:5}","{N:5}",,"  12"'),
    ),
    "ghcn metric": (
        "pnx",
        "STATION,NAME,DATE,PRCP,TMAX,TMIN,TOBS\n"
        + rows('GME00000001,"A, GM",{d:%F},{p},{x},{n},1.5'),
    ),
    "ghcn standard": (
        "pnx",
        "STATION,NAME,DATE,PRCP,TMAX,TMIN\n"
        + rows('USC00000001,"A, NC US",{d:%F},{i:.2f},{xf:.0f},{nf:.0f}'),
    ),
    "ghcn old": (
        "p",
        "STATION,STATION_NAME,DATE,PRCP\n" + rows("GHCND:USC00000001,A,{d:%Y%m%d},{P}"),
    ),
    "ghcn by station": (
        "px",
        rows("USC00000001,{d:%Y%m%d},PRCP,{P},,,7,0700\nUSC00000001,{d:%Y%m%d},TMAX,{X},,,7,"),
    ),
    "ghcn dly": ("pn", ghcn_month("TMIN", "temperature_min") + ghcn_month("PRCP", "precipitation")),
    "gsod": (
        "ptnx",
        "STATION,DATE,TEMP,TEMP_ATTRIBUTES,DEWP,MAX,MIN,PRCP,PRCP_ATTRIBUTES,FRSHTT\n"
        + rows("72315003812,{d:%F},{tf:.1f},24,9999.9,{xf:.1f},{nf:.1f},{i:.2f},G,010000"),
    ),
    "gsod old": (
        "ptnx",
        "STN--- WBAN   YEARMODA    TEMP       DEWP      SLP        STP       VISIB      WDSP     "
        "MXSPD   GUST    MAX     MIN   PRCP   SNDP   FRSHTT\n"
        + rows(
            "010010 99999  {d:%Y%m%d}  {tf:6.1f} 24    32.7 24  1004.7 24  1003.5 24    6.2  6   "
            "23.2 24   29.1  999.9  {xf:6.1f}* {nf:6.1f}  {i:5.2f}G 999.9  010000"
        ),
    ),
    "usgs api": (
        "q",
        USGS_API + USGS_FLOWS.replace("0.0000,ft^3/s,Approved,", ",ft^3/s,A,['DRY']"),
    ),
    "usgs api, stacked": ("q", USGS_API + USGS_FLOWS + rows(USGS_ROW.format("00065", "{e},ft"))),
    "dataretrieval": (
        "q",
        "datetime,site_no,00060_Maximum,00060_Mean,00060_Mean_cd,00010_Mean\n"
        + rows("{d:%F} 00:00:00+00:00,0123,900,{c:.4f},A,7").replace(
            ",0.0000,A", ',-999999,"P, ZFl"'
        ),
    ),
    "dataRetrieval": (
        "q",
        '"agency_cd","site_no","Date","Flow","Flow_cd"\n'
        + rows('"USGS","0123",{d:%F},{c:.4f},"A"'),
    ),
    "rdb": (
        "q",
        "#  1  00060  00003  Discharge, cubic feet per second (Mean)\n"
        "agency_cd\tsite_no\tdatetime\t1_00060_00003\t1_00060_00003_cd\n5s\t15s\t20d\t14n\t10s\n"
        + rows("USGS\t01\t{d:%F}\t{c:.4f}\tA")
        .replace("\t0.0000", "\tZFl", 1)
        .replace("0.0000", "DRY"),
    ),
    "nasa power": (
        "ptnx",
        "-BEGIN HEADER-\nDates (month/day/year): 01/01/2001 through 01/14/2001 in LST\n"
        "The value for missing source data: -999\nParameter(s):\n"
        "T2M           MERRA-2 Temperature at 2 Meters (C)\n"
        "T2M_RANGE     MERRA-2 Temperature at 2 Meters Range (C)\n"
        "PRECTOTCORR   MERRA-2 Precipitation Corrected (mm/day)\n-END HEADER-\n"
        "YEAR,MO,DY,T2M,T2MDEW,T2M_RANGE,T2M_MAX,T2M_MIN,PRECTOTCORR,PS\n"
        + rows("{d:%Y,%m,%d},{t},1.5,6.0,{x},{n},{p},98.1"),
    ),
    "camels model output": (
        "petq",
        "YR MNTH DY HR SWE PRCP RAIM TAIR PET ET MOD_RUN OBS_RUN\n"
        + rows("{d:%Y %m %d} 12 3.5 {p} 1.5 {t} {e} 0.1 1.7 {q}"),
    ),
    "environment canada": (
        "ptnx",
        '"Longitude (x)","Latitude (y)","Climate ID","Date/Time","Year","Month","Day",'
        '"Max Temp (°C)","Min Temp (°C)","Mean Temp (°C)","Mean Temp Flag","Total Rain (mm)",'
        '"Total Snow (cm)","Total Precip (mm)","Total Precip Flag"\n'
        + rows('-80.3,43.4,6144239,{d:%F,%Y,%m,%d},{x},{n},{t},"",0.2,1.0,{p},""'),
    ),
    "hydat with levels": (
        "q",
        "Daily Discharge (m3/s) (PARAM = 1) and Daily Water Level (m) (PARAM = 2)\n"
        " ID,PARAM,Date,Value,SYM\n"
        + rows("04AA001,1,{d:%Y/%m/%d},{q},B")
        + rows("04AA001,2,{d:%Y/%m/%d},{e},"),
    ),
    "hydat database": (
        "q",
        f"STATION_NUMBER;YEAR;MONTH;{numbered('FLOW')};FLOW_SYMBOL1\n"
        f"04AA001;2001;1;{month_row(WEEKS['discharge'])};B\n",
    ),
    "knmi": ("pet", KNMI_LEGEND + "# STN,YYYYMMDD,   TG,    Q,   DR,   RH,  RHX, EV24\n\n" + KNMI),
    "knmi without legend": ("pet", "STN,YYYYMMDD,TG,Q,DR,RH,RHX,EV24\n" + KNMI),
    "legend alone": ("pet", KNMI_LEGEND + "site,date,TG,Q,DR,RH,RHX,EV24\n" + KNMI),
    "knmi rain gauge": ("p", "STN,YYYYMMDD,   RD,   SX,\n" + rows("550,{d:%Y%m%d},{P:5},     ,")),
    "knmi hourly": (
        "pt",
        "# STN,YYYYMMDD,   HH,    T,   TD,    Q,   RH,    P,    N\n#\n"
        + rows("  260,{d:%Y%m%d},{hour:5},{T:5},   14,    3,{trace:5},10217,    8", HOURS),
    ),
    "ecad": (
        "t",
        "FILE FORMAT (MISSING VALUE CODE IS -9999):\n\n15-22 DATE : Date YYYYMMDD\n"
        "24-28 TG   : mean temperature in 0.1 &#176;C\n"
        "30-34 Q_TG : Quality code for TG (0='valid'; 1='suspect'; 9='missing')\n\n"
        "STAID, SOUID,    DATE,   TG, Q_TG\n" + rows("  1,107054,{d:%Y%m%d},{T:5},    0"),
    ),
    "ecad without legend": ("p", "SOUID,DATE,RR,Q_RR\n" + rows("107054,{d:%Y%m%d},{P},0")),
    "dwd": (
        "ptnx",
        "STATIONS_ID;MESS_DATUM;QN_3;  FX;QN_4; RSK;RSKF;  PM; TMK; TXK; TNK; TGK;eor\n"
        + rows(
            "     44;{d:%Y%m%d};   10;-999;    3;{p:6};   6; 998.1;{t:6};{x:6};{n:6};  -1.5;eor"
        ),
    ),
    "dwd hourly": (
        "p",
        "STATIONS_ID;MESS_DATUM;QN_8;  R1;RS_IND;WRTR;eor\n"
        + rows("   2667;{end:%Y%m%d%H};    3;{p:6};   0;-999;eor", HOURS),
    ),
    "smhi": (
        "p",
        SMHI.format("Nederbördsmängd", "millimeter")
        + "Från Datum Tid (UTC);Till Datum Tid (UTC);Representativt dygn;Nederbördsmängd;"
        "Kvalitet;;Tidsutsnitt:\n"
        + rows("{d:%F} 06:00:01;{d:%F} 23:00:00;{d:%F};{p};G").replace(
            ";G", ";G;;Data från 1996", 3
        ),
    ),
    "smhi flow": (
        "q",
        "Parameternamn;Enhet\nVattenföring (Dygn);m³/s\n\n"
        "Datum (svensk sommartid);Vattenföring (Dygn);Kvalitet;;\n"
        + rows("{d:%F};{q};G;").replace(";G;", ";G;;;Tidsperiod (fr.o.m.) = 1974-04-21", 1),
    ),
    "met norway": (
        "ptx",
        "Navn;Stasjon;Tid(norsk normaltid);Maksimumstemperatur (døgn);Middeltemperatur (døgn);"
        "Nedbør (døgn)\n"
        + rows("Sted;SN1;{d:%d/%m/%Y};{x};{t};{p}").replace(".", ",").replace("/", ".")
        + "Data er gyldig per 01.02.2020 (CC BY 4.0), Meteorologisk institutt (MET);;;;;\n",
    ),
    "nve": (
        "q",
        "#Oppdiktet stasjon\nTidspunkt;Vannføring (m³/s);Korrigert;Kontrollert\n"
        + rows("{d:%F} 11:00:00Z;{q};0;3").replace(".", ","),
    ),
    "fmi": (
        "ptnx",
        "Vuosi,Kk,Pv,Klo,Aikavyöhyke,Sademäärä (mm),Ilman lämpötila (degC),"
        "Maanpintaminimi (degC),Ylin lämpötila (degC),Alin lämpötila (degC)\n"
        + rows("{d:%Y,%m,%d},00:00,UTC,{dry},{t},,{x},{n}\n{d:%Y,%m,%d},06:00,UTC,,,-3.5,,"),
    ),
    "fmi in english": (
        "pt",
        "Year,m,d,Time,Time zone,Precipitation amount (mm),Air temperature (degC)\n"
        + rows("{d:%Y,%m,%d},00:00,UTC,{dry},{t}"),
    ),
    "dmi": (
        "pt",
        "from,parameterId,stationId,value\n"
        + rows(
            "{d:%F}T00:00:00+01:00,acc_precip,06180,{p}\n{d:%F}T00:00:00+01:00,mean_temp,06180,{t}"
        ),
    ),
    "meteo france": (
        "pt",
        "NUM_POSTE;LAT;AAAAMMJJ;RR;QRR;TM;QTM\n" + rows("75114001;48.8;{d:%Y%m%d};{p};1;{t};9"),
    ),
    "ana rain": (
        "p",
        f"EstacaoCodigo;NivelConsistencia;Data;Total;{numbered('Chuva')}\n"
        f"2;1;01/01/2001;1,5;{month_row(WEEKS['pet'])}\n"
        f"2;2;01/01/2001;1,5;{month_row(WEEKS['precipitation'])}\n",
    ),
    "grdc corrected": (
        "q",
        "YYYY-MM-DD;hh:mm; Original; Calculated; Flag\n"
        + rows("{d:%F};--:--; {q:.3f}; -999.000; -999").replace("8.100; -999.000", "81.000; 8.100"),
    ),
    "caravan": (
        "peq",
        "date,potential_evaporation_sum_ERA5_LAND,potential_evaporation_sum_FAO_PENMAN_MONTEITH,"
        "total_precipitation_sum,streamflow\n" + rows("{d:%F},7.7,{e},{p},{q}"),
    ),
    "raven": (
        "pn",
        ":MultiData\n2001-01-01 00:00:00 1.0 14\n:Parameters RAINFALL SNOWFALL TEMP_DAILY_MIN\n"
        ":Units mm/d mm/d C\n" + rows("0, {p}, {n}") + ":EndMultiData\n",
    ),
    "volume and depth": (
        "q",
        "date,discharge_vol,discharge_spec\n" + rows("{d:%F},{c:.3f},{q}"),
    ),
    "flags and places": (
        "pq",
        "date,N,E,rain gauge id,precipitation,rain,rain_flag,observed (m3/s),simulated (m3/s)\n"
        + rows("{d:%F},52.1,5.2,17,,{p},1,{q},{e}"),
    ),
}
# Spreadsheets and editors save them again.
LAYOUTS["dwd, columns reversed"] = (
    "ptnx",
    "\n".join(";".join(line.split(";")[::-1]) for line in LAYOUTS["dwd"][1].splitlines()),
)
LAYOUTS["dwd, lines in quotes"] = (
    "ptnx",
    "\n".join(f'"{line}"' for line in LAYOUTS["dwd"][1].splitlines()),
)
LAYOUTS["knmi, trailing commas"] = (
    "pet",
    LAYOUTS["knmi"][1].replace(KNMI, KNMI.replace("\n", ",\n")),
)
LAYOUTS["ghcn standard, tabs"] = (
    "pnx",
    LAYOUTS["ghcn standard"][1].replace('"A, NC US"', "A NC US").replace(",", "\t"),
)
# These files are in inches and °F, rounded as the agency rounds them.
ROUNDING = {"ghcn standard": 0.28, "ghcn standard, tabs": 0.28, "gsod": 0.13, "gsod old": 0.13}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_gives_its_series_and_no_others_without_a_question(tmp_path, name):
    letters, text = LAYOUTS[name]
    file = DataFile(FileSpec(**write(tmp_path, text)))
    assert inspect_file(file)["questions"] == []
    found = {role for role in ALL_ROLES if file.roles.candidates(role)}
    assert found == {LETTERS[letter] for letter in letters}
    times = HOURS if "hourly" in name else DAYS
    for role in found:
        series = file.series(role)
        values = series.unit.convert(series.values, 86.4, file.step).dropna()
        np.testing.assert_allclose(values, WEEKS[role], atol=ROUNDING.get(name, 1e-5))
        starts = values.index - int(file.timeline.stamps_end) * file.step
        assert list(starts.floor(file.step)) == list(times)


def test_every_entry_of_the_table_has_valid_roles_and_units():
    for agency in agencies().values():
        for role, units in agency.columns.values():
            assert role in (*ALL_ROLES, None, "by_header")
            assert all(map(parse_unit, units if isinstance(units, list) else filter(None, [units])))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("STATION,DATE,TMAX\n" + rows("USC00000001,{d:%F},{xf:.0f}"), "0.1 degC or degC or degF"),
        ("STN,YYYYMMDD,TG\n" + rows("260,{d:%Y%m%d},{t}"), "degC or 0.1 degC"),
    ],
)
def test_a_unit_that_the_layout_leaves_open_is_asked_for(tmp_path, text, message):
    questions = inspect_file(DataFile(FileSpec(**write(tmp_path, text))))["questions"]
    assert message in questions[0]["cause"]


def test_era5_lands_pet_gets_a_warning_unless_faos_is_there(tmp_path):
    text = LAYOUTS["caravan"][1]
    assert not load(write(tmp_path, text)).cautions
    basin = load(write(tmp_path, text.replace("potential_evaporation_sum_FAO", "other")))
    assert "ERA5-Land's potential evaporation, which is known to be far too" in basin.cautions[0]


def test_a_flow_that_is_also_given_as_a_depth_needs_no_area(tmp_path):
    entry = write(tmp_path, LAYOUTS["volume and depth"][1])
    flows = load(entry, needs=Needs(), area_km2=None).record["discharge"]
    np.testing.assert_allclose(flows, WEEKS["discharge"])


def test_a_station_is_chosen_by_name_or_position(tmp_path):
    text = "STN,YYYYMMDD,RH\n" + rows("260,{d:%Y%m%d},5\n280,{d:%Y%m%d},{P}")
    needs = Needs(forcing=("precipitation",), observed=False)
    with pytest.raises(
        InputError, match=r"several stations \(260, 280\); choose one with 'station"
    ):
        load(write(tmp_path, text), needs=needs)
    for station in (280, 2):
        rain = load(write(tmp_path, text, station=station), needs=needs).record["precipitation"]
        np.testing.assert_allclose(rain, WEEKS["precipitation"])


def test_an_empty_column_is_named_and_no_label_is_suggested(tmp_path):
    text = "id,date,lat,Q (mm),Q flag,level\n" + rows("7,{d:%F},52.1,,1,{q}")
    with pytest.raises(InputError, match=r"are 'level', and there are no numbers in 'Q \(mm\)'"):
        load(write(tmp_path, text), needs=Needs())
    answers = inspect_file(DataFile(FileSpec(**write(tmp_path, text))))["questions"][0]["answers"]
    assert answers[0] == "columns: {discharge: level}"


REAL = {
    "ghcnd_USW00094728.csv": {"p": 2.07742, "x": 4.17419, "n": -1.29032},
    "knmi_etmgeg_260.txt": {"p": 2.27947, "e": 1.42387, "t": 9.29292},
    "daymet_demo_data.csv": {"p": 4.03761},
    "nasa_power_daily.csv": {"p": 2.44},
    "era5_Salmon.nc": {"p": 1.06476, "x": 9.14424, "n": -0.491477},
    "ana_vazoes_C_79400000.csv": {"q": 20.2248},
    "raven_Salmon_Qobs_daily.rvt": {"q": 29.2657},
    "hydat_04JD005_Daily_Flow_ts.csv": {"q": 23.3353},
    "grdc_9104020.day": {"q": 315.784},
}


@pytest.mark.parametrize("name", REAL)
def test_real_files_give_their_means_in_mm_degrees_and_cubic_metres(name):
    path = Path(os.environ.get("HYDROABC_DATA_DIR", "nowhere"), "formats", name)
    if not path.exists():
        pytest.skip(f"needs formats/{name} in HYDROABC_DATA_DIR")
    report = inspect_file(DataFile(FileSpec(path=path)))
    assert report["questions"] == []
    assert ("discharge" in report["series"]) == ("q" in REAL[name])
    for letter, mean in REAL[name].items():
        series = report["series"][LETTERS[letter]]
        assert series["mean"] * parse_unit(series["unit"]).factor == pytest.approx(mean, rel=5e-6)
