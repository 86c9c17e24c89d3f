title: The circuit c17 against its synthetic twin
description: >-
  A model with very cheap events, for more and more input vectors, each of which takes 4 units of time
  (the PSAF paper's Fig. 15).
workload: c17
set: {Vectors: 200000}
end_time: 8000..800000*10
twin: true
targets: [sequential, timewarp]
workers: 2
warmups: 0
predict: false
