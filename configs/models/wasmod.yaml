# WASMOD on monthly sums, with the likelihood and sampler of Li et al. (2010).
basin:
  dataset: leaf_river
  step: month   # whole months only
  periods: {calibration: [1953-08-01, 1962-09-30]}
model: wasmod
signatures: [runoff_ratio, fdc_alpha, fdc_n]   # the baseflow index needs finer flows
likelihood: nqt
sampler: {name: metropolis, update: single}
