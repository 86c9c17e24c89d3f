# A tree: events gather from the sources to the root, and spread from there to the sinks.
# yaml-language-server: $schema=swg.schema.json
seed: 1
objects: 400
sources: 20
sinks: 20
iterations: 50
topology: {type: tree, branching: 3}
logical_processes: 4
granularity: {mean: 0.01, variance: 0.00001}
event_size: 32
state_size: 128
delay: EXPONENTIAL(0.9) + 0.1
