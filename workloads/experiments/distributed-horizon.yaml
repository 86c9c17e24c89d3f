title: Distributed Horizon, as events grow costlier
description: >-
  The queueing network with expanded service events, on one Horizon scheduler and on one for each MPI rank
  (the Distributed Horizon paper's Figs. 7 and 8a). It needs the mpi extra.
workload: cqn-expanded
sweep: {Work: 0.001..0.1*10}
end_time: 40 / (Work + 0.001)
targets:
  - sequential
  - {target: horizon, name: horizon on threads, workers: 2}
  - {target: horizon, name: horizon on ranks, ranks: 2, workers: 1}
options: {lookahead: false, offload: always}
warmups: 0
predict: false
