# A Nash cascade loses no water, so here it is fitted to the shape of the hydrograph alone.
basin:
  dataset: leaf_river
  periods: {calibration: [1952-10-01, 1957-09-30]}
model: {name: nash, parameters: {r: [0, 4], m: [1, 6]}}
signatures: [autocorrelation, flashiness]
sampler: {name: abc_pmc, tolerance: 0.02}
