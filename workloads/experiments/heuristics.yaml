title: Probabilistic against conservative and purely optimistic synchronisation
description: >-
  The mesh network has almost no lookahead, so Horizon runs one event at a time. The heuristics learn which events
  can overlap all the same, and the optimistic baseline starts them all (the probabilistic synchronisation paper's
  Fig. 10).
workload: mesh
set: {Work: 0.03}
end_time: 30
targets:
  - sequential
  - horizon
  - {target: probabilistic, name: optimistic, options: {heuristic: optimistic}}
  - {target: probabilistic, options: {heuristic: [arrival, global, local], threshold: 0.1, training: 50}}
workers: 2
warmups: 0
predict: false
