# Sadegh and Vrugt (2013), Sections 3 and 4 and Figures 3 and 4: a Nash cascade with r = 2 days.
# The paper's rain is not published, so the record is SYNTHETIC: see make_synthetic_cascade.py.
basin:
  files: [{path: synthetic_cascade.csv, units: {discharge: mm}}]
model: nash
signatures: [mean, std]
sampler: {name: abc_pmc, kernel: global, particles: <particles>, initial_tolerance: 1, tolerance: 0.05}
matrix:
  cases:
    - {name: mean, signatures: [mean]}
    - {name: both}
    - name: both_noisy   # not in the paper: the same, with the gauge's noise added to every simulation
      error_model: {name: gaussian, scale: proportional, sigma: 0.2}
    - name: dream
      likelihood: {name: gaussian, scale: proportional, level: observed, sigma: 0.2}
      sampler: {name: dream_zs, check_modes: false, effective_size: <particles>}
    - name: dream_simulated   # not in the paper: the same, with σ from the simulated flow
      likelihood: {name: gaussian, scale: proportional, sigma: 0.2}
      sampler: {name: dream_zs, check_modes: false, effective_size: <particles>}
    - name: abc
      distance: &limits {name: limits, relative: 0.4}
      sampler.initial_tolerance: 0.75
      sampler.tolerance: 0.1
    - {name: glue, distance: *limits, sampler: {name: glue, particles: <particles>, tolerance: 0.1}}
  <particles>: [1000]
  seed: 1..3
