title: How well the three heuristics predict
description: >-
  The positive rate is the share of unsafe events that a heuristic starts. The false positive rate is the share of
  conflicts that it walks into (the probabilistic synchronisation paper's Figs. 7 to 9).
workload: mesh
set: {Work: 0.01}
end_time: 60
targets:
  - target: probabilistic
    options: {heuristic: [arrival, global, local], threshold: [0.001, 0.1, 0.9], training: 100, offload: always}
workers: 2
warmups: 0
predict: false
