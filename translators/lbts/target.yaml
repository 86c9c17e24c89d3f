kernel: lbts
factors:
  synchronisation: conservative windows, up to the least next event plus lookahead
  deadlock_resolution: not needed
  blocking: sends do not block; a barrier ends each window
