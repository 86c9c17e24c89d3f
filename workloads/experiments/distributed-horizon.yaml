title: Distributed Horizon
description: >-
  The queueing network with expanded service events, on one Horizon scheduler and on one for each MPI rank
  (the Distributed Horizon paper's section 6.2). It needs the mpi extra.
workload: cqn-expanded
sweep: {Work: [0.001, 0.01, 0.1]}
end_time: 100 / (Work + 0.001)
targets:
  - sequential
  - {target: horizon, name: horizon on threads, workers: 2}
  - {target: horizon, name: horizon on ranks, ranks: 2, workers: [1, 2], options: {sync: [lbts, dbs]}}
repetitions: 3
warmups: 0
