title: Barriers under DBS and under LBTS
description: >-
  LTE cells talk to their neighbours only as a slot begins. DBS knows that from the workload's Partition block, and
  LBTS sees only the propagation delay. Compare their counts of barriers (the Distributed Horizon paper's section 6.3).
workload: lte
sweep: {Work: [0, 0.001, 0.01]}
end_time: 1 / (Work + 0.001)
targets: [sequential, lbts, dbs]
workers: 2
repetitions: 5
