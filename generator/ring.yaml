# A ring in which a fixed population of events circulates: very few channels cross between LPs.
# yaml-language-server: $schema=swg.schema.json
seed: 1
objects: 400
population: 4
end_time: 25
topology: {type: ring, neighbours: 1}
logical_processes: 4
granularity: {mean: 0.01, variance: 0.00001}
event_size: 32
state_size: 128
delay: EXPONENTIAL(0.9) + 0.1
