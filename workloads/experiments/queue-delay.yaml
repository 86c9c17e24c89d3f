title: Horizon against windows, as the delay between queues grows
description: >-
  The queueing network, with each tandem cut into 12 LPs, so that the delay Link between queues is the lookahead of
  lbts. Horizon does not use it (the Distributed Horizon paper's Fig. 8d).
workload: cqn-expanded
set: {Work: 0.1, Parts: 12}
sweep: {Link: 0.1..10*10}
end_time: 300
targets: [sequential, horizon, lbts]
options: {lookahead: false, offload: always}
workers: 2
warmups: 0
predict: false
