kernel: horizon
factors:
  synchronisation: conservative; an event starts once no running event can cause an earlier one (option lookahead)
  deadlock_resolution: not needed
  scheduling: lowest time stamp first, from one central event set (option offload)
  blocking: idle workers spin, then yield
