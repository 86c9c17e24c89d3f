title: Self-ping, as the objects grow in number
description: >-
  Objects send only to themselves, so nothing is communicated and what grows is the cost of scheduling
  (the PSAF paper's Fig. 7). Every point handles about the same number of events.
workload: self-ping
sweep: {N: 16..65536*64}
end_time: 4e6 / N
targets: [sequential, timewarp]
workers: [1, 2]
warmups: 0
predict: false
