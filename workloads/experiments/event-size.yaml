title: Ping-pong, with larger and larger events
description: Every event crosses between two LPs, so its size shows what carrying it costs (the PSAF paper's Fig. 10).
workload: ping-pong
set: {Events: 16}
sweep: {EventSize: [0, 100..100000*10]}
end_time: 1e7 / (1000 + EventSize)
targets: [lbts, timewarp]
workers: 2
warmups: 0
predict: false
