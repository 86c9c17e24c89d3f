kernel: sequential
factors:
  synchronisation: none
  deadlock_resolution: not needed
  scheduling: lowest time stamp first
  interface: none
  blocking: no communication
