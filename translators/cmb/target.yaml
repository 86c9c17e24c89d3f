kernel: cmb
factors:
  synchronisation: conservative and asynchronous, with lookahead per link
  deadlock_resolution: avoided by null messages
  blocking: sends do not block; an LP waits for its slowest link
