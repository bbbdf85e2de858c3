# Vrugt and Sadegh (2013), Section 4 and Figures 5 to 8: hmodel on the French Broad River.
basin:
  dataset: french_broad
  periods: {calibration: [1962-01-01, 1966-12-30]}
model: hmodel
signatures: [runoff_ratio, baseflow_index, fdc_alpha, fdc_n]
sampler:
  name: abc_pmc
  kernel: global
  particles: <particles>
  schedule: [1, 0.75, 0.5, 0.25, 0.1, 0.05, 0.025, 0.02, 0.01]
  max_evaluations: 1e7
matrix:
  cases:
    - {name: moments, signatures: [mean, std]}
    - {name: signatures}
    - name: least_squares
      likelihood: gaussian
      sampler: {name: dream_zs, check_modes: false, chains: 32, effective_size: 400, max_evaluations: <chain_budget>}
  <particles>: [1000]
  <chain_budget>: [300000]
  seed: 1..2
