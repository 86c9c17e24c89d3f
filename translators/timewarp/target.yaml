kernel: timewarp
factors:
  synchronisation: optimistic, with rollback by object and throttled optimism (options throttle and window)
  deadlock_resolution: not needed
  gvt: asynchronous, by Mattern's cuts (option gvt_period)
  cancellation: anti-messages, aggressive or lazy (option cancellation)
  state_saving: copies, with coasting forward (option checkpoint)
  fossil_collection: after each GVT round
  blocking: sends do not block; a worker that is too far ahead waits
