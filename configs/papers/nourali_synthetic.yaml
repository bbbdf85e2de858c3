# Nourali (2020), Tables 4 and 5 and Figures 4 to 9: DREAM(ABC) against DREAM(ZS), flood by flood.
# STAND-IN: the Tamar record is not public. This basin is SYNTHETIC, with a known truth: see
# nourali_make_floods.py. Its travel times are short enough for the paper's flood of 13 hours.
basin:
  files: [{path: nourali_floods.csv, units: {discharge: m3/s}}]
  events:
    calibration: [[<start>, <end>]]
    evaluation: [[2001-05-01T00:00, 2001-05-01T12:00]]
    baseflow: none   # the file holds direct runoff
model:
  name: event
  subbasins:
    s1: {area_km2: 310, tc_hours: 3.5, to: r1, precipitation: rain_s1}
    s2: {area_km2: 240, tc_hours: 3, to: r1, precipitation: rain_s2}
    s3: {area_km2: 190, tc_hours: 2.5, to: r2, precipitation: rain_s3}
    s4: {area_km2: 260, tc_hours: 3, to: r2, precipitation: rain_s4}
    s5: {area_km2: 220, tc_hours: 2.5, to: r3, precipitation: rain_s5}
    s6: {area_km2: 170, tc_hours: 2, to: r3, precipitation: rain_s6}
    s7: {area_km2: 140, tc_hours: 1.5, to: outlet, precipitation: rain_s7}
  reaches:
    r1: {k_hours: 1, to: r2}
    r2: {k_hours: 1, to: r3}
    r3: {k_hours: 1, to: outlet}
  parameters:   # Table 3
    cn_s1: [65, 89]
    cn_s2: [68, 93]
    cn_s3: [68, 93]
    cn_s4: [66, 90]
    cn_s5: [64, 87]
    cn_s6: [69, 93]
    cn_s7: [71, 96]
sampler: {name: dream_abc, effective_size: 200, max_evaluations: <budget>}
matrix:
  cases_event:   # with the tolerances of the paper's event of that number
    - {<event>: 1, <start>: 2001-01-01T00:00, <end>: 2001-01-01T19:00, <tolerance1>: 0.1, <tolerance2>: 0.15, <tolerance3>: 0.6}
    - {<event>: 2, <start>: 2001-02-01T00:00, <end>: 2001-02-02T05:00, <tolerance1>: 0.1, <tolerance2>: 0.3, <tolerance3>: 0.5}
    - {<event>: 3, <start>: 2001-03-01T00:00, <end>: 2001-03-01T18:00, <tolerance1>: 0.15, <tolerance2>: 0.35, <tolerance3>: 0.6}
    - {<event>: 4, <start>: 2001-04-01T00:00, <end>: 2001-04-01T22:00, <tolerance1>: 0.1, <tolerance2>: 0.3, <tolerance3>: 0.8}
    # The validation flood is calibrated too, for its rain multipliers. The paper gives no tolerances
    # for it, so these are the medians of the others.
    - {<event>: 5, <start>: 2001-05-01T00:00, <end>: 2001-05-01T12:00, <tolerance1>: 0.1, <tolerance2>: 0.3, <tolerance3>: 0.6, basin.events.evaluation: []}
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
    # This has the smallest that the paper used for ABC-2.
    - {name: abc2_<event>_tight, signatures: *rmses, sampler.tolerance: 0.15}
    # INFERRED FROM THE PAPER'S RESULTS: its median of 5,760 evaluations, and 12 chains, which divides
    # all its counts for DREAM(ABC). It keeps the last 20%.
    - {name: abc1_<event>_short, signatures: *errors, sampler: &short {name: dream_abc, chains: 12, steps: 480, burn_in: 384}, sampler.tolerance: <tolerance1>}
    - {name: abc2_<event>_short, signatures: *rmses, sampler: *short, sampler.tolerance: <tolerance2>}
    # This checks whether the chains of DREAM(ZS) found the best mode.
    - {name: zs_ar1_<event>_tempered, likelihood: {name: box_cox, order: 1}, sampler: {name: tempering, max_evaluations: 300000}}
  <budget>: [72000]   # the most that the paper needed
  seed: 1..2
