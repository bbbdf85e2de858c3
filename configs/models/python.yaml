# Your own model as a Python function. It runs in worker processes.
basin:
  dataset: leaf_river
  periods: {calibration: [1953-10-01, 1957-09-30]}
model:
  name: python
  function: own/bucket.py:bucket
  batched: true   # the function takes many members at once; without this, one at a time
  routing: nash
  parameters: {capacity: [10, 800], power: [0.5, 8]}
sampler: {name: glue, samples: 2e4, acceptable_rate: 0.01}
