# Liu et al. (2022), Tables 2 and 3 and Figures 3, 4 and 6: SABC against mSABC.
# STAND-IN: the Danjiangkou record is not public. This is the Leaf River, in periods of the same length.
basin:
  dataset: leaf_river
  periods:
    calibration: [1954-10-01, 1959-09-30]
    evaluation: [1959-10-01, 1962-09-30]
model:
  name: sacsma
  routing: nash
  sub_steps: [rain1, rain2, rain3, rain4]   # six-hourly, and summed to days
# The paper names six of its eight. q90 and fdc_slope are our choice.
signatures: [runoff_ratio, baseflow_index, rising_limb_density, autocorrelation, q10, q90,
             high_pulse_count, fdc_slope]
distance: mean_rel
error_model: {name: box_cox, lambda: 0.2, sigma: [0, 1], phi1: [0, 1]}
name: <sampler>
# Both get the budget of the paper's SABC, and the published cooling.
sampler: {name: <sampler>, particles: <particles>, max_evaluations: <budget>, settling_moves: 0}
matrix:
  <sampler>: [sabc, msabc]
  <particles>: [5000]
  <budget>: [2000000]
  seed: 1..2
