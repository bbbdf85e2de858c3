# DTVGM on monthly sums, by GLUE. This record has a temperature, so snowmelt is included.
basin:
  dataset: fulda
  pet: oudin
  step: month
  periods: {calibration: [1980-01-01, 1988-12-31]}
model: dtvgm
signatures: [runoff_ratio, fdc_alpha, fdc_n]   # the baseflow index needs finer flows
sampler: {name: glue, samples: 1e5, acceptable_rate: 0.01}
