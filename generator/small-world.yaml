# A ring with a few random shortcuts, and a tenth of the objects carrying half of the work.
# yaml-language-server: $schema=swg.schema.json
seed: 1
objects: 400
population: 4
end_time: 25
topology: {type: small-world, neighbours: 2, shortcuts: 0.1}
skew: {percent: 10, load: 50}
logical_processes: 4
granularity: {mean: 0.01, variance: 0.00001}
event_size: 32
state_size: 128
delay: EXPONENTIAL(0.9) + 0.1
