title: Null messages against lookahead
description: >-
  The closed queueing network, with the delay L between its tandems. The shorter it is, the more null messages cmb
  needs (the coupling-factor paper's experiment).
workload: cqn
sweep: {L: 0.1..100*10}
end_time: 10000
targets: [sequential, {target: cmb, options: {creep_limit: 0}}]
workers: 2
warmups: 0
predict: false
