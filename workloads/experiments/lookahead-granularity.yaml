title: Lookahead against granularity
description: >-
  PHOLD, whose mean delay is 1. Conservative kernels need lookahead (L), and every parallel kernel needs enough work
  per event (Work, in ms) to pay for synchronising.
workload: phold
set: {N: 256, Events: 4}
sweep:
  Work: [0.0001, 0.003, 0.1]
  L: [0.001, 0.03, 0.5]
end_time: 0.2 / (Work + 0.0005)
targets: [sequential, horizon, lbts, timewarp]
workers: 2
warmups: 0
predict: false
