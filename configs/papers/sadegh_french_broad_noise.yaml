# Sadegh and Vrugt (2013), Figure 15: SAC-SMA on the French Broad, with and without the gauge's noise.
# INFERRED FROM THE PAPER'S RESULTS: the limits' width.
# The routing is that of sadegh_french_broad_sacsma.yaml.
basin:
  dataset: french_broad
  periods: {calibration: [1962-01-01, 1966-12-30]}
model:
  name: sacsma
  routing: {name: ordinates, steps: 6}
  parameters: {arrival_1: 0.16, arrival_2: 0.47, arrival_3: 0.63, arrival_4: 0.67, arrival_5: 0.74}
signatures: [runoff_ratio]
distance: {name: limits, relative: 0.45}
sampler: {name: abc_pmc, kernel: global, particles: <particles>, initial_tolerance: 0.75, tolerance: 0.06}
matrix:
  cases:
    - {name: deterministic}
    - {name: stochastic, error_model: {name: gaussian, scale: difference}}
  <particles>: [1000]
  seed: [1]   # the noise makes this several times as costly
