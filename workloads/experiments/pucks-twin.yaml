title: Colliding pucks against their synthetic twin
description: A model with costly events, for longer and longer runs (the PSAF paper's Fig. 16).
workload: pucks
end_time: 5..45*3
twin: true
targets: [sequential, timewarp]
workers: 2
warmups: 0
predict: false
