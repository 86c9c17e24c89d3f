# A complete graph: any object may send to any other, so no partition keeps events local.
# yaml-language-server: $schema=swg.schema.json
seed: 1
objects: 400
sources: 20
sinks: 20
iterations: 200
topology: {type: complete, cycles: true}
logical_processes: 4
granularity: {mean: 0.01, variance: 0.00001}
event_size: 32
state_size: 128
delay: EXPONENTIAL(0.9) + 0.1
