title: Ping, at higher and higher message rates
description: >-
  One LP streams events to another. The rate is the number sent within one lookahead, and so in the buffers between
  them at once (the PSAF paper's Fig. 11).
workload: ping
sweep: {Rate: 1..10000*10}
end_time: 1 + 3e5 / Rate
targets: [lbts, timewarp]
workers: 2
warmups: 0
predict: false
