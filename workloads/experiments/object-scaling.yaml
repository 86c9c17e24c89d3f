title: Self-ping, as the objects grow in number
description: >-
  Objects send only to themselves, so nothing is communicated and what grows is the cost of scheduling
  (the PSAF paper's Fig. 7). Every point handles about the same number of events.
workload: self-ping
sweep: {N: [16, 256, 4096, 65536]}
end_time: 2e6 / N
targets: [sequential, horizon, lbts, timewarp]
workers: [1, 2]
repetitions: 3
