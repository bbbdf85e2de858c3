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
    # The paper's text gives the kernel the particles' covariance, and its appendix twice that.
    # The first needs far fewer evaluations, and the weights make up for either.
    - {name: signatures, sampler.kernel_scale: 1}
    - {name: least_squares, sampler: {name: optimiser, restarts: 2}}
  <particles>: [1000]
  seed: 1..2
