title: Ping, on more and more logical processes
description: >-
  Each worker is one LP. Two objects offer only two-way parallelism, so further LPs can only cost; eight objects
  offer more, where there are cores for them (after the PSAF paper's Figs. 8 and 9).
workload: ping
set: {LPs: 8, Work: 0.01}
sweep: {N: [2, 8]}
end_time: 3000 / N
targets: [sequential, timewarp]
workers: 1..8*2
warmups: 0
predict: false
