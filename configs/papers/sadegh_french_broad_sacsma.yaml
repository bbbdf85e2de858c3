# Sadegh and Vrugt (2013), Tables 3 and 4 and Figures 5 to 7: SAC-SMA on the French Broad River.
# INFERRED FROM THE PAPER'S RESULTS: the limits' width, and DREAM's constant σ.
# The paper gives no routing. Ours is the unit hydrograph of the best least-squares fit, kept fixed.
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
    - {name: abc}
    - name: glue
      sampler: {name: glue, particles: <behavioural>, tolerance: 0.06, max_evaluations: 2e7}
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
