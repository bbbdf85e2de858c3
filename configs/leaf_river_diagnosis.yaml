# Where GR4J cannot follow the Leaf River. Run it with `hydroabc diagnose`; see docs/diagnosis.md.
basin:
  dataset: leaf_river
  periods: {calibration: [1953-10-01, 1957-09-30]}   # the record before it is the warm-up
model: gr4j
signatures: [runoff_ratio, baseflow_index, q90, q1, rising_limb_density, autocorrelation]
