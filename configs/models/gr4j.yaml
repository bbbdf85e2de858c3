# GR4J behind a degree-day snow pack, by DREAM(ZS).
basin:
  dataset: fulda
  pet: oudin
  periods: {calibration: [1980-01-01, 1984-12-31], evaluation: [1985-01-01, 1988-12-31]}
model: {name: gr4j, snow: degree_day}
likelihood: box_cox
sampler: dream_zs
