# Nourali (2020), Tables 4 and 5: the same methods on real floods.
# STAND-IN: the five largest of the Wye at Cefn Brwyn (UK Centre for Ecology and Hydrology), each
# from 18 hours before its peak to 18 after, but the third ends where the next flood begins.
# docs/reproduction.md says how to get the file.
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
    # The validation flood is calibrated too, for its rain multipliers. The paper gives no tolerances
    # for it, so these are the medians of the others.
    - {<event>: 5, <start>: 1988-09-25T20:00, <end>: 1988-09-27T08:00, <tolerance1>: 0.1, <tolerance2>: 0.3, <tolerance3>: 0.6, basin.events.evaluation: []}
  cases_method:
    # The three distances are the paper's Eqs. 7, 14 and 15, and the noise is its Eq. 2.
    - name: abc1_<event>
      signatures: &errors [peak_error, volume_error, peak_time_error]
      error_model: &noise {name: gaussian, scale: difference}
      sampler.tolerance: <tolerance1>
    - {name: abc2_<event>, signatures: &rmses [nrmse, ntrmse], error_model: *noise, sampler.tolerance: <tolerance2>}
    - {name: abc3_<event>, distance: &limits {name: limits, alpha: 2}, error_model: *noise, sampler.tolerance: <tolerance3>}
    - {name: zs_ar1_<event>, likelihood: {name: box_cox, order: 1}, sampler.name: dream_zs, sampler.check_modes: false}
    - {name: zs_ar2_<event>, likelihood: {name: box_cox, order: 2}, sampler.name: dream_zs, sampler.check_modes: false}
    # The rest are not in the paper. They test why its findings may not hold: first, with no noise.
    - {name: abc1_<event>_noiseless, signatures: *errors, sampler.tolerance: <tolerance1>}
    - {name: abc2_<event>_noiseless, signatures: *rmses, sampler.tolerance: <tolerance2>}
    - {name: abc3_<event>_noiseless, distance: *limits, sampler.tolerance: <tolerance3>}
    # These have the largest tolerance that the paper tried.
    - {name: abc1_<event>_loose, signatures: *errors, sampler.tolerance: 1}
    - {name: abc2_<event>_loose, signatures: *rmses, sampler.tolerance: 1}
    # INFERRED FROM THE PAPER'S RESULTS: its median of 5,760 evaluations, and 12 chains, which divides
    # all its counts for DREAM(ABC). It keeps the last 20%.
    - {name: abc1_<event>_short, signatures: *errors, sampler: &short {name: dream_abc, chains: 12, steps: 480, burn_in: 384}, sampler.tolerance: <tolerance1>}
    - {name: abc2_<event>_short, signatures: *rmses, sampler: *short, sampler.tolerance: <tolerance2>}
    # This checks whether the chains of DREAM(ZS) found the best mode.
    - {name: zs_ar1_<event>_tempered, likelihood: {name: box_cox, order: 1}, sampler: {name: tempering, max_evaluations: 300000}}
  <budget>: [72000]   # the most that the paper needed
  seed: 1..2
