# Liu et al. (2022), Tables 2 and 3 and Figures 2, 3, 4 and 6: SABC against mSABC.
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
  parameters: {rexp: [0, 5], pfree: [0, 0.1]}   # the rest of the paper's Table 1 is our default
# The paper names six of its eight. q90 and fdc_slope are our choice.
signatures: [runoff_ratio, baseflow_index, rising_limb_density, autocorrelation, q10, q90,
             high_pulse_count, fdc_slope]
distance: mean_rel
error_model: {name: box_cox, lambda: 0.2, sigma: [0, 1], phi1: [0, 1]}
sampler:
  name: <sampler>
  particles: <particles>
  max_evaluations: 2e<power>
  settling_moves: 0
  initial_tolerance: 0.3
  # INFERRED: the paper states none of these three, nor the walk's scale and jitter below. They are
  # those of the R package EasyABC, whose first temperature from a tolerance of 0.3 is the paper's.
  speed: 1.2
  resampling_moves: 5
  bounds: reject
matrix:
  cases:
    # The paper's comparison.
    - {name: SABC, <sampler>: sabc, sampler.kernel_scale: 0.8, sampler.kernel_jitter: 1e-4}
    - {name: mSABC, <sampler>: msabc, sampler.max_evaluations: 1.4e<power>}
    # Ours, with equal budgets, and the walk at its default scale without jitter.
    - {name: tuned_SABC, <sampler>: sabc}
    - {name: long_mSABC, <sampler>: msabc}
    # Folding simulates every proposal, so these have a tenth of the particles, for as many sweeps.
    - name: folded_SABC
      <sampler>: sabc
      <<: &folded {sampler.bounds: fold, sampler.particles: <fewer>, sampler.max_evaluations: 0.2e<power>}
    - {name: folded_mSABC, <sampler>: msabc, <<: *folded}
    # For Figure 2. Without settling, a shorter run is the start of a longer one.
    - {name: early_mSABC, <sampler>: msabc, sampler.max_evaluations: 0.2e<power>}
    - {name: middle_mSABC, <sampler>: msabc, sampler.max_evaluations: 0.6e<power>}
  <particles>: [5000]
  <fewer>: [500]
  <power>: [6]
  seed: 1..2
