title: Barriers under DBS and under LBTS
description: >-
  LTE cells talk to their neighbours only as a slot begins. DBS knows that from the workload's Partition block, and
  LBTS sees only the propagation delay. Compare their counts of barriers (the Distributed Horizon paper's Fig. 9).
workload: lte
sweep: {Work: [0, 0.005]}
end_time: 40
targets: [sequential, lbts, dbs]
workers: 2
warmups: 0
predict: false
