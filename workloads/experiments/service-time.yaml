title: Horizon against windows, as the service time grows
description: >-
  The queueing network, with each tandem cut into 12 LPs as for traditional distributed simulation. A longer service
  leaves fewer events in each window, but lets Horizon overlap as many (the Distributed Horizon paper's Fig. 8b).
workload: cqn-expanded
set: {Work: 0.1, Parts: 12}
sweep: {Service: 1..100*10}
end_time: 30 * Service
targets: [sequential, horizon, lbts]
options: {lookahead: false, offload: always}
workers: 2
warmups: 0
predict: false
