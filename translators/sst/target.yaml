summary: "SST: sequential, or conservative on threads or over MPI."
language: C++
needs:
  programs: [make]
  folders: {SST_CORE_HOME: bin/sst-config}
install: >-
  Install SST core 16 (sst-simulator.org), with MPI to run on ranks, and set SST_CORE_HOME to the folder that it is
  installed in.
modes:
  sequential: {}
  threads: {workers: true, lookahead: true}
  ranks: {ranks: true, lookahead: true, needs: {programs: [mpiexec]}}
build: make
run: "{% if ranks > 1 %} {{ mpiexec }} -n {{ ranks }} {% endif %} {{ folder }}/model --num-threads={{ workers }}"
factors:
  synchronisation: none, or synchronous windows that skip idle time (option sync)
  event_list: a binary heap for each thread
  timing_model: 64-bit integers; ties by priority, link and insertion
  memory_allocation: pools for each size of event
  interface: shared memory between threads, MPI between ranks
  blocking: a barrier at the end of each window
