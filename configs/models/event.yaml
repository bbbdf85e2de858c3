# The set-up of Nourali (2020) on a SYNTHETIC basin: 7 sub-basins, 3 reaches, 31 parameters.
# event/make_synthetic_storms.py made the storms, and holds the true parameters.
name: synthetic_event
basin:
  files:
    - {path: event/synthetic_storms.csv, units: {discharge: m3/s}}   # the area is that of the sub-basins
  events:
    calibration:   # fitted together; list one to calibrate it singly
      - [2001-03-01, 2001-03-03]
      - [2001-06-01, 2001-06-03]
      - [2001-09-01, 2001-09-03]
    evaluation:
      - [2001-12-01, 2001-12-03]
    baseflow: straight_line
model:
  name: event
  subbasins:   # each drains `to` a reach, a junction or the outlet, and has its own column of rain
    s1: {area_km2: 310, tc_hours: 7, to: r1, precipitation: rain_s1}
    s2: {area_km2: 240, tc_hours: 6, to: r1, precipitation: rain_s2}
    s3: {area_km2: 190, tc_hours: 5, to: r2, precipitation: rain_s3}
    s4: {area_km2: 260, tc_hours: 6, to: r2, precipitation: rain_s4}
    s5: {area_km2: 220, tc_hours: 5, to: r3, precipitation: rain_s5}
    s6: {area_km2: 170, tc_hours: 4, to: r3, precipitation: rain_s6}
    s7: {area_km2: 140, tc_hours: 3, to: outlet, precipitation: rain_s7}
  reaches:
    r1: {k_hours: 3, to: r2}
    r2: {k_hours: 2.5, to: r3}
    r3: {k_hours: 2, to: outlet}
  parameters:
    cn: [65, 93]      # for every sub-basin
    cn_s7: [71, 96]   # for one
signatures: [nrmse, ntrmse]
distance: max_abs
sampler: {name: msabc, particles: 500, max_evaluations: 2e5}   # Nourali's: {name: dream_abc, tolerance: 0.15}
