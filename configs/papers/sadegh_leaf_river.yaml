# Sadegh and Vrugt (2013), Table 6 and Figures 13 and 14: SAC-SMA on the Leaf River.
# CHOSEN TO MATCH THE PAPER, since its text does not give them: the limits' width and the routing.
basin:
  dataset: leaf_river
  periods:
    calibration: [1952-10-01, 1957-09-30]
    evaluation: [1957-10-01, 1962-09-30]   # the paper does not state its own
model: {name: sacsma, routing: nash, parameters: {routing_rate: 0.6}}
signatures: [runoff_ratio]
distance: {name: limits, relative: 0.36}
sampler: {name: abc_pmc, kernel: global, particles: <particles>, initial_tolerance: 0.75, tolerance: 0.44}
matrix:
  cases:
    - {name: abc}
    - name: glue
      sampler: {name: glue, particles: <behavioural>, tolerance: 0.44, max_evaluations: 2e7}
    - name: dream   # the paper's likelihood, Eqs. 4 and 11
      likelihood: {name: gaussian, scale: difference}
      sampler: &chains {name: dream_zs, check_modes: false, chains: 32, effective_size: 400, max_evaluations: <chain_budget>}
    - {name: least_squares, likelihood: gaussian, sampler: *chains}
  <particles>: [1000]
  <behavioural>: [1000]
  <chain_budget>: [500000]
  seed: 1..2
