title: State size against Time Warp's checkpoint interval
description: >-
  Saving state less often copies less, but a rollback must then run more events again (the PSAF paper's section 6).
workload:
  objects: 256
  topology: torus
  population: 4
  end_time: 100
  granularity: 0.001
  delay: EXPONENTIAL(0.99) + 0.01
sweep: {state_size: [256, 16384]}
targets:
  - sequential
  - {target: timewarp, options: {checkpoint: 1..64*8}}
  - {target: timewarp, name: adaptive timewarp, options: {checkpoint: adaptive}}
workers: 2
warmups: 0
predict: false
