title: The four topologies
description: The same objects, sources and sinks, joined as a grid, a tree, a complete graph and a random graph.
workload:
  objects: 400
  sources: 20
  sinks: 20
  iterations: 200
  topology: {type: random, edges: 1200}
  granularity: 0.005
  event_size: 32
  state_size: 128
  delay: EXPONENTIAL(0.9) + 0.1
sweep: {topology.type: [grid, tree, complete, random]}
targets: [sequential, lbts, timewarp]
workers: 2
warmups: 0
predict: false
