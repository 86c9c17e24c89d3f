title: Distributed Horizon, as the delay between tandems grows
description: >-
  The queueing network, with whole tandems on each MPI rank, so that the delay L out of a switch is the lookahead
  (the Distributed Horizon paper's Fig. 8c). It needs the mpi extra.
workload: cqn-expanded
set: {Work: 0.1}
sweep: {L: 0.1..10*10}
end_time: 300
targets:
  - sequential
  - {target: horizon, ranks: 2, workers: 1, options: {sync: [lbts, dbs]}}
options: {lookahead: false, offload: always}
warmups: 0
predict: false
