kernel: dbs
factors:
  synchronisation: conservative windows, up to the least guarantee of any LP
  deadlock_resolution: not needed
  blocking: sends do not block; a barrier ends each window
