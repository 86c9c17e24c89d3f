kernel: probabilistic
factors:
  synchronisation: Horizon's, but it speculates where the estimated risk is low (options heuristic and threshold)
  deadlock_resolution: not needed
  gvt: the earliest pending or running event, taken by the scheduler
  cancellation: aggressive, within the central event set
  state_saving: copies
  fossil_collection: as soon as an event is certain
  scheduling: lowest time stamp first, from one central event set
  blocking: idle workers spin, then yield
