# What the agencies' files leave unsaid. The first entry that fits a table is used, and its name is
# the `format` that `inspect` shows. `Agency` in agencies.py explains the keys.
#
# Headers are matched whole by regular expressions, in lower case, without accents or brackets, and
# with _ between words: `Total Precip (mm)` is total_precip. A column is [role, unit]. Of two
# columns with one role, the one that is listed first is read. A unit that the file states wins.

# ---- United States

gsod:  # NOAA's Global Surface Summary of the Day
  headers: [frshtt|dewp, "temp|prcp", "stn|station", "max|min|frshtt"]
  missing: ["99.99", "999.9", "9999.9"]
  columns:
    prcp: [precipitation, in]
    temp: [temperature, degF]
    min: [temperature_min, degF]
    max: [temperature_max, degF]

ghcn_daily: &ghcn  # NOAA's GHCN-Daily, which Climate Data Online also gives in two other systems
  headers: [date, "prcp|tmax|tmin|tavg|element"]
  cells: {"station|id|station_id": "(ghcnd:)?[a-z]{2}[a-z0-9-]{6}\\d{3}"}
  date: [date]
  stacked: {keys: [element], value: "data_value|value"}
  missing: ["-9999"]
  columns:  # The units are those of the archive, of `metric` and of `standard`.
    prcp: [precipitation, [0.1 mm, mm, in]]
    tavg: [temperature, [0.1 degC, degC, degF]]
    tmin: [temperature_min, [0.1 degC, degC, degF]]
    tmax: [temperature_max, [0.1 degC, degC, degF]]
    wesd: [swe, [0.1 mm, mm, in]]
    evap: [null, [0.1 mm, mm, in]]  # This is from a pan, and is read only if the spec names it.
    tobs: [null, [0.1 degC, degC, degF]]

ghcn_daily/without_station:
  <<: *ghcn
  headers: [date, "(prcp|tmax|tmin|tavg)_attributes"]
  cells: {}

noaa_hourly:  # The decimals do not tell its two systems apart.
  headers: [station, date, "[hq]pcp"]
  stamps_end: true
  missing: ["999.99", "99999", "25399.75"]
  columns:
    "[hq]pcp": [precipitation, [in, mm]]

usgs_api:  # The Water Data API, with a row for each value
  headers: [parameter_code, value, time]
  date: [time]
  stacked: {keys: [parameter_code, statistic_id], value: value, unit: unit_of_measure}
  zero_flags: &no_flow "zfl|dry|zero ?flow"
  columns: &usgs_codes  # A spreadsheet drops the codes' leading zeros.
    "(.*_)?0*60(_0*(3|11))?": [discharge, ft3/s]
    "(.*_)?30208(_0*(3|11))?": [discharge, m3/s]
    "0*45(_0*(6|11))?": [precipitation, in]
    "0*20(_0*(3|11))?": [temperature, degC]
    "0*20_0*2": [temperature_min, degC]
    "0*20_0*1": [temperature_max, degC]
    "0*21(_0*(3|11))?": [temperature, degF]
    "0*21_0*2": [temperature_min, degF]
    "0*21_0*1": [temperature_max, degF]

usgs:  # RDB files, and the dataretrieval packages for Python and R
  headers: ["(.*_|x)?(00060|30208|00045|0002[01])(_.*)?"]
  others_by_header: true
  zero_flags: *no_flow
  columns:
    "(.*_|x)?00060(?!.*_(0000[12]|max[a-z]*|min[a-z]*|cd)$)(_.*)?": [discharge, ft3/s]
    "(.*_|x)?30208(?!.*_(0000[12]|max[a-z]*|min[a-z]*|cd)$)(_.*)?": [discharge, m3/s]
    "(.*_|x)?00045(?!.*_(0000[12]|max[a-z]*|min[a-z]*|cd)$)(_.*)?": [precipitation, in]
    "(.*_|x)?00020_(00002|minimum)": [temperature_min, degC]
    "(.*_|x)?00020_(00001|maximum)": [temperature_max, degC]
    "(.*_|x)?00020(_\\d+|_mean)?": [temperature, degC]
    "(.*_|x)?00021_(00002|minimum)": [temperature_min, degF]
    "(.*_|x)?00021_(00001|maximum)": [temperature_max, degF]
    "(.*_|x)?00021(_\\d+|_mean)?": [temperature, degF]
    "(.*_|x)?00060_(0000[12]|maximum|minimum)": [null, ft3/s]
    "(.*_|x)?30208_(0000[12]|maximum|minimum)": [null, m3/s]

usgs/renamed:  # dataRetrieval for R, after renameNWISColumns
  headers: [agency_cd, site_no, "flow(_inst)?", "flow(_inst)?_cd"]
  zero_flags: *no_flow
  columns:
    "flow(_inst)?": [discharge, ft3/s]
    "precip(_inst)?": [precipitation, in]

nasa_power:
  headers: ["year|yyyymmdd|date", "prectot(corr)?(_sum)?|t2m_(max|min|range)|t2mdew|allsky_.*"]
  others_by_header: true
  columns:
    prectotcorr_sum: [precipitation, null]
    "prectot(corr)?": [precipitation, null]
    t2m: [temperature, null]
    "t2m_range|t2m_m(ax|in)_avg|evptrns|evland": [null, null]

daymet:
  headers: [year, yday, "(dayl|prcp|srad|swe|tmax|tmin|vp)(_.*)?"]
  others_by_header: true
  calendar: daymet
  columns: {}

camels_us_model_output:  # Its snow and its ET are those of a model.
  headers: [obs_run, mod_run]
  columns:
    prcp: [precipitation, mm/d]
    pet: [pet, mm/d]
    tair: [temperature, degC]
    obs_run: [discharge, mm/d]
    "raim|mod_run|et": [null, mm/d]

# ---- Canada

hydat: &hydat  # The Water Survey of Canada. Parameter 1 is the flow, and 2 the level.
  headers: [id, param, "flow|value", "sym|symbol"]
  stacked: {keys: [param], value: "flow|value"}
  columns:
    "1": [discharge, m3/s]

hydat/real_time:
  headers: [id, parameter_parametre, value_valeur]
  stacked: {keys: [parameter_parametre], value: value_valeur}
  columns:
    "47|6|discharge_debit": [discharge, m3/s]

hydat/tidyhydat:
  headers: [station_number, parameter, value]
  stacked: {keys: [parameter], value: value}
  columns:
    flow: [discharge, m3/s]

hydat/database:  # The table DLY_FLOWS, and the GeoMet service
  headers: [station_number, "flow_symbol\\d*|discharge_symbol(_en|_fr)?"]
  columns:
    "flow|discharge": [discharge, m3/s]

environment_canada:  # Rain alone leaves out the snow.
  headers: ["(total_precip(itation)?|precip_amount|precip_tot|(mean_)?temp(erature)?)_(flag|indicateur)", "date_time|date_heure|local_date"]
  date: ["date_time|date_heure|local_date"]
  columns:
    "total_precip(itation)?|precip_amount|precip_tot": [precipitation, mm]
    "mean_temp(erature)?|temp(_moy)?": [temperature, degC]
    "(mean_)?min_temp(erature)?|temp_min": [temperature_min, degC]
    "(mean_)?max_temp(erature)?|temp_max": [temperature_max, degC]

# ---- Europe

knmi/hourly:  # Q is radiation and P is pressure. RH is rain, with -1 for a trace.
  headers: [stn, yyyymmdd, "hh?"]
  zone: UTC
  stamps_end: true
  zero: ["-1"]
  columns:
    rh: [precipitation, 0.1 mm]
    t: [temperature, 0.1 degC]

knmi:
  headers: ["stn|ev24|ddvec", yyyymmdd]
  zero: ["-1"]
  columns:
    "rh|rd": [precipitation, 0.1 mm]
    ev24: [pet, 0.1 mm]
    tg: [temperature, 0.1 degC]
    tn: [temperature_min, 0.1 degC]
    tx: [temperature_max, 0.1 degC]

ecad:  # The European Climate Assessment & Dataset
  headers: [date, "staid|souid|q_(rr|tg|tn|tx)", "q_[a-z]{2}"]
  missing: ["-9999"]
  zero: ["-1"]
  columns:
    rr: [precipitation, 0.1 mm]
    tg: [temperature, 0.1 degC]
    tn: [temperature_min, 0.1 degC]
    tx: [temperature_max, 0.1 degC]

dwd/rain_gauge:  # The Deutscher Wetterdienst stamps a sum of rain with the end of its interval.
  headers: [stations_id, mess_datum, "r1|rws_10|rs_0[15]"]
  date: [mess_datum]
  zone: UTC
  stamps_end: true
  columns:
    "r1|rws_10|rs_0[15]": [precipitation, mm]
    tt_tu: [temperature, degC]

dwd:
  headers: ["stations_id|stationsindex", "mess_datum(_beginn)?|datum", "mess_datum.*|vpgb|vgsl"]
  date: ["mess_datum(_beginn)?|datum"]
  zone: UTC
  columns:
    "rsk|rs|mo_rr|niederschlagshoehe": [precipitation, mm]
    vpgfao: [pet, mm]
    "vpgb|vpgpm": [pet, mm]
    "tmk|tt_tu|tt_10|tt|tt_std|tt_ter|mo_tt|lufttemperatur": [temperature, degC]
    "tnk|mo_tn|lufttemperatur_minimum": [temperature_min, degC]
    "txk|mo_tx|lufttemperatur_maximum": [temperature_max, degC]

dwd/portal:
  headers: [produkt_code, zeitstempel, wert]
  date: [zeitstempel]
  zone: UTC
  stacked: {keys: [produkt_code], value: wert}
  columns:
    "obs_deu_\\w+_rr": [precipitation, mm]
    "obs_deu_\\w+_t2m": [temperature, degC]
    "obs_deu_\\w+_t2m_n": [temperature_min, degC]
    "obs_deu_\\w+_t2m_x": [temperature_max, degC]

smhi:
  headers: [kvalitet, "representativt_dygn|representativ_manad|datum(_tid)?"]
  date: ["representativt_dygn|representativ_manad"]
  others_by_header: true
  columns:
    "vattenforing.*": [discharge, m3/s]

met_norway:  # seklima.met.no
  headers: ["stasjon|station", "navn|name", "tid|time"]
  date: ["tid|time"]
  others_by_header: true
  columns: {}

nve:  # Sildre
  headers: [tidspunkt, vannføring]
  columns:
    vannføring: [discharge, m3/s]

fmi:  # A day without rain is -1, and the ground's temperature has rows of its own.
  headers: ["vuosi|year", "kk|kuukausi|m|month", "aikavyohyke|time_zone|havaintoasema|observation_station"]
  date: ["vuosi|year", "kk|kuukausi|m|month", "pv|paiva|d|day", "klo|aika|time"]
  others_by_header: true
  skips_empty_rows: true
  zero: ["-1"]
  columns:
    "sademaara|precipitation_amount": [precipitation, mm]
    "(ilman_)?(keski)?lampotila(n_keskiarvo|_keskiarvo)?|(air|average)_temperature": [temperature, degC]
    "maanpinta.*|ground_.*|kastepiste.*": [null, null]

dmi:  # The open data service, with a row for each value. A trace is -0.1.
  headers: [parameterid, value, "observed|from"]
  date: ["observed|from"]
  stacked: {keys: [parameterid], value: value}
  zero: ["-0.1"]
  columns:
    "acc_precip|precip_past1h": [precipitation, mm]
    pot_evaporation_makkink: [pet, mm]
    "mean_temp|temp_mean_past1h": [temperature, degC]
    temp_dry: [temperature, degC]
    min_temp: [temperature_min, degC]
    max_temp_w_date: [temperature_max, degC]

meteo_france:  # A name that starts with Q is that of a quality code.
  headers: [num_poste, "aaaammjj(hh)?"]
  date: ["aaaammjj(hh)?"]
  columns:
    "rr|rr1": [precipitation, mm]
    etpmon: [pet, mm]
    etpgrille: [pet, mm]
    "tm|t": [temperature, degC]
    tn: [temperature_min, degC]
    tx: [temperature_max, degC]

# ---- Elsewhere, and worldwide

ana:  # Brazil's HidroWeb. A month may come both raw (level 1) and checked (level 2).
  headers: ["estacao_?codigo", "nivel_?consistencia"]
  version: "nivel_?consistencia"
  columns:
    vazao: [discharge, m3/s]
    chuva: [precipitation, mm]

grdc:  # The older layout. The newer has one column, which its preamble describes.
  headers: ["yyyy_mm(_dd)?", original, calculated]
  corrections: {original: calculated}
  columns:
    original: [discharge, m3/s]
    calculated: [null, m3/s]

caravan:
  headers: [total_precipitation_sum, "streamflow|potential_evaporation_sum.*"]
  others_by_header: true
  columns:
    streamflow: [discharge, mm]
    total_precipitation_sum: [precipitation, mm]
    potential_evaporation_sum_fao_penman_monteith: [pet, mm]
    "potential_evaporation_sum(_era5_land)?": [pet, mm]
  warnings:
    "potential_evaporation_sum(_era5_land)?": >-
      is ERA5-Land's potential evaporation, which is known to be far too high (Clerc-Schwarzenbach
      et al. 2024). Use Caravan 1.5 or later, which has FAO Penman-Monteith PET, or add
      'pet: oudin' under 'basin'

camels:  # CAMELS-GB, -CH, -DE and -FR. CAMELS-GB's peti includes interception.
  headers: ["discharge_(vol|spec)(_obs)?|tsd_q_(l|mm)"]
  others_by_header: true
  columns:
    "discharge_vol(_obs)?": [by_header, m3/s]
    "discharge_spec(_obs)?|tsd_q_mm": [by_header, mm]
    tsd_q_l: [by_header, l/s]

era5:  # Its e is the actual evaporation.
  headers: [tp, "t2m|pev|e|d2m|valid_time"]
  others_by_header: true
  columns:
    tp: [precipitation, null]
    "e|q": [null, null]

# ---- Formats that are recognised by their content

raven:
  missing: ["-1.2345"]
  columns:
    hydrograph: [discharge, m3/s]
    "precip(itation)?": [precipitation, mm/d]
    rainfall: [precipitation, mm/d]
    pet: [pet, mm/d]
    "temp_(daily_)?ave": [temperature, degC]
    "temp_(daily_)?min|min_temperature": [temperature_min, degC]
    "temp_(daily_)?max|max_temperature": [temperature_max, degC]

cf:  # These are standard names of the CF conventions, and not headers.
  columns:
    "(lwe_thickness_of_)?precipitation_amount|precipitation_flux|lwe_precipitation_rate": [precipitation, null]
    "water_potential_evapo(transpi)?ration_(flux|amount)": [pet, null]
    air_temperature: [temperature, null]
    "water_volume_transport_in_river_channel|(outgoing_)?water_volume_transport_along_river_channel": [discharge, null]
    "(lwe_thickness_of_)?surface_snow_amount|liquid_water_content_of_surface_snow": [swe, null]
