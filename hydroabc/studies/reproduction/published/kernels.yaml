citation: A check of the models
studies: {kernels: []}
tables:
  fixed_draws:
    title: 32 fixed draws from each prior, on the Fulda
    kind: check
    studies: [kernels]
    note: These are our own earlier figures. They show that a model has not changed, not that it is right.
    columns: [Mean flow, Sd of the flow, Median RMSE]
