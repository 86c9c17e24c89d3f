# A grid of objects with costly events, on which the parallel kernels have room to gain.
# yaml-language-server: $schema=swg.schema.json
seed: 1
objects: 1000
sources: 100                    # Only send; each starts `iterations` events.
sinks: 100                      # Only receive.
iterations: 50
logical_processes: 10
topology: {type: grid, cycles: false}
granularity: {mean: 0.05, variance: 0.0004}   # Milliseconds of CPU work per event.
event_size: {mean: 32, variance: 64}          # Bytes.
state_size: {mean: 128, variance: 1024}
delay: EXPONENTIAL(0.5) + 0.5                 # The shift is the lookahead.
display: false                                # true also writes swg.svg.
