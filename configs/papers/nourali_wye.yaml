# Nourali (2020), Tables 4 and 5: the same methods on real floods.
# STAND-IN: the five largest of the Wye at Cefn Brwyn (UK Centre for Ecology and Hydrology), each
# from 18 hours before its peak to 18 after, but the third ends where the next flood begins.
# docs/reproduction.md says how to get the file.
name: <method>_<event>
basin:
  files: [{path: ../../data/Wye_derived.csv, units: {discharge: mm}}]
  events:
    calibration: [[<start>, <end>]]
    evaluation: [[1988-09-25T20:00, 1988-09-27T08:00]]
model:
  name: event
  subbasins:
    wye: {area_km2: 10.6, tc_hours: 2, precipitation: precipitation}
  parameters: {tc: [0.5, 6]}   # it is not known beforehand here
sampler: {name: dream_abc, effective_size: 200, max_evaluations: <budget>}
matrix:
  cases_event:   # with the tolerances of the paper's event of that number
    - {<event>: 1, <start>: 1987-10-18T14:00, <end>: 1987-10-20T02:00, <tolerance1>: 0.1, <tolerance2>: 0.15, <tolerance3>: 0.6}
    - {<event>: 2, <start>: 1987-12-17T20:00, <end>: 1987-12-19T08:00, <tolerance1>: 0.1, <tolerance2>: 0.3, <tolerance3>: 0.5}
    - {<event>: 3, <start>: 1988-01-01T08:00, <end>: 1988-01-02T13:00, <tolerance1>: 0.15, <tolerance2>: 0.35, <tolerance3>: 0.6}
    - {<event>: 4, <start>: 1988-01-23T18:00, <end>: 1988-01-25T06:00, <tolerance1>: 0.1, <tolerance2>: 0.3, <tolerance3>: 0.8}
  cases_method:   # the three distances are the paper's Eqs. 7, 14 and 15
    - <method>: abc1
      signatures: [peak_error, volume_error, peak_time_error]
      sampler.tolerance: <tolerance1>
    - {<method>: abc2, signatures: [nrmse, ntrmse], sampler.tolerance: <tolerance2>}
    - {<method>: abc3, distance: {name: limits, alpha: 2}, sampler.tolerance: <tolerance3>}
    - {<method>: zs_ar1, likelihood: {name: box_cox, order: 1}, sampler.name: dream_zs, sampler.check_modes: false}
    - {<method>: zs_ar2, likelihood: {name: box_cox, order: 2}, sampler.name: dream_zs, sampler.check_modes: false}
  <budget>: [100000]
  seed: 1..2
