title: Ping-pong, on sequential simulators
description: >-
  Each object has one event pending, and every point handles the same number of events. The PSAF paper's Fig. 12 puts
  the difference between simulators down to their event lists, so one kernel also runs on a sorted linked list.
  Outside simulators take part if they are installed.
workload: ping-pong
set: {L: 0.00001}
sweep: {N: 2..2048*32}
end_time: 1 / N
targets:
  - sequential
  - {target: sequential, name: sequential on a linked list, options: {queue: linked_list.py}}
  - {target: warped, optional: true, options: {sync: sequential}}
  - {target: ross, optional: true, options: {sync: sequential}}
  - {target: rootsim, optional: true, options: {sync: sequential}}
  - {target: warped2, optional: true, options: {sync: sequential}}
  - {target: omnetpp, optional: true, options: {sync: sequential}}
  - {target: ns3, optional: true, options: {sync: sequential}}
  - {target: sst, optional: true, options: {sync: sequential}}
  - {target: simpy, optional: true}
warmups: 0
predict: false
