# Sadegh and Vrugt (2013), Table 6 and Figures 13 and 14: SAC-SMA on the Leaf River.
# INFERRED FROM THE PAPER'S RESULTS: the limits' width, DREAM's constant σ, and the evaluation period.
# The paper gives no routing. Ours is the unit hydrograph of the best least-squares fit, kept fixed.
basin:
  dataset: leaf_river
  periods:
    calibration: [1952-10-01, 1957-09-30]
    evaluation: [1957-10-01, 1960-09-30]   # the three years that Figure 14 shows
model:
  name: sacsma
  routing: {name: ordinates, steps: 6}
  parameters: {arrival_1: 0.08, arrival_2: 0.27, arrival_3: 0.35, arrival_4: 0.57, arrival_5: 0.83}
signatures: [runoff_ratio]
distance: {name: limits, relative: 0.33}
sampler: {name: abc_pmc, kernel: global, particles: <particles>, initial_tolerance: 0.75, tolerance: 0.44}
matrix:
  cases:
    - {name: abc}
    - name: glue
      sampler: {name: glue, particles: <behavioural>, tolerance: 0.44, max_evaluations: 2e7}
    - name: dream
      likelihood: gaussian
      sampler: {name: dream_zs, check_modes: false, chains: 32, effective_size: 400, max_evaluations: <chain_budget>}
    # The rest are our additions.
    - name: tempering
      likelihood: gaussian
      sampler: {name: tempering, effective_size: 400, max_evaluations: 1.5e6}
    - name: stated   # the likelihood that the text states, Eqs. 4 and 11
      likelihood: {name: gaussian, scale: difference}
      sampler: &brief {name: dream_zs, check_modes: false, chains: 32, effective_size: 400, max_evaluations: 200000}
    - {name: free_hydrograph, model.parameters: null, likelihood: gaussian, sampler: *brief}
    - {name: reservoirs, model: {name: sacsma, routing: nash}, sampler: {name: optimiser, restarts: 4}}
  <particles>: [1000]
  <behavioural>: [1000]
  <chain_budget>: [800000]
  seed: 1..2
