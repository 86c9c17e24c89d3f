title: Ping, at higher and higher message rates
description: >-
  One LP streams events to another. The rate is the number sent within one lookahead, and so in the buffers between
  them at once (the PSAF paper's Fig. 11).
workload: ping
sweep: {Rate: [1, 10, 100, 1000, 10000, 100000]}
end_time: 1 + 5e5 / Rate
targets: [sequential, horizon, lbts, timewarp]
workers: 2
repetitions: 5
