kernel: sequential
factors:
  synchronisation: none
  deadlock_resolution: not needed
  scheduling: lowest time stamp first or, with queue=slices, so at each object
  interface: none
  blocking: no communication
