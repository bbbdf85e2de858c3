# Sadegh and Vrugt (2013), Tables 3 and 5 and Figures 9 to 11: hmodel on the French Broad River.
# INFERRED FROM THE PAPER'S RESULTS: the limits' width, and DREAM's constant σ.
basin:
  dataset: french_broad
  periods: {calibration: [1962-01-01, 1966-12-30]}
model: hmodel
signatures: [runoff_ratio]
distance: {name: limits, relative: 0.45}
sampler: {name: abc_pmc, kernel: global, particles: <particles>, initial_tolerance: 0.75, tolerance: 0.05}
matrix:
  cases:
    - {name: abc}
    - name: glue
      sampler: {name: glue, particles: <behavioural>, tolerance: 0.05, max_evaluations: 2e7}
    - name: dream
      likelihood: gaussian
      sampler: {name: dream_zs, check_modes: false, chains: 32, effective_size: 400, max_evaluations: <chain_budget>}
    # The rest are our additions.
    - name: tempering
      likelihood: gaussian
      sampler: {name: tempering, effective_size: 400, max_evaluations: 1.5e6}
    - name: stated   # the likelihood that the text states, Eqs. 4 and 11
      likelihood: {name: gaussian, scale: difference}
      sampler: {name: dream_zs, check_modes: false, chains: 32, effective_size: 400, max_evaluations: 200000}
  <particles>: [1000]
  <behavioural>: [1000]
  <chain_budget>: [300000]
  seed: 1..2
