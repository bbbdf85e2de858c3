# Sadegh and Vrugt (2013), Figure 15: SAC-SMA on the French Broad, with and without the gauge's noise.
# CHOSEN TO MATCH THE PAPER, since its text does not give them: the limits' width and the routing.
basin:
  dataset: french_broad
  periods: {calibration: [1962-01-01, 1966-12-30]}
model: {name: sacsma, routing: nash, parameters: {routing_rate: 0.67}}
signatures: [runoff_ratio]
distance: {name: limits, relative: 0.45}
sampler: {name: abc_pmc, kernel: global, particles: <particles>, initial_tolerance: 0.75, tolerance: 0.06}
matrix:
  cases:
    - {name: deterministic}
    - {name: stochastic, error_model: {name: gaussian, scale: difference}}
  <particles>: [1000]
  seed: [1]   # the noise makes this several times as costly
