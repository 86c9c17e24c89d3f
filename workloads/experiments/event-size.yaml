title: Ping-pong, with larger and larger events
description: Every event crosses between two LPs, so its size shows what carrying it costs (the PSAF paper's Fig. 10).
workload: ping-pong
set: {Events: 16}
sweep: {EventSize: [0, 16, 128, 1024, 8192, 65536]}
end_time: 3e7 / (1000 + EventSize)
targets: [sequential, horizon, lbts, timewarp]
workers: 2
repetitions: 5
