title: The three heuristics of probabilistic synchronisation
description: >-
  The mesh network has almost no lookahead, so Horizon runs one event at a time. The heuristics learn which events
  can overlap all the same (the probabilistic synchronisation paper's section 6).
workload: mesh
set: {Work: 0.05}
end_time: 60
targets:
  - sequential
  - horizon
  - target: probabilistic
    options: {heuristic: [arrival, global, local], threshold: [0.01, 0.1, 0.5, 0.9], training: 100}
workers: 2
repetitions: 3
warmups: 0
