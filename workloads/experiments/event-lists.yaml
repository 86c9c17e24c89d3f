title: Event lists, slices and a ladder queue against a heap
description: >-
  PHOLD keeps 1,024 objects and has more and more events pending for each (the PSAF paper's sections 5 and 6).
workload: phold
sweep: {Events: [1, 8, 64, 512]}
end_time: 2000 / Events
targets: [sequential, lbts, timewarp]
options: {queue: [slices, ladder, heap]}
workers: 2
repetitions: 3
