summary: "ns-3: sequential, or conservative over MPI."
language: C++
needs:
  programs: [make, c++]
  folders: {NS3_ROOT: include/ns3/simulator.h}
install: >-
  Install ns-3 (nsnam.org; on Debian, libns3-dev), and set NS3_ROOT to the folder that it is installed in. To run on
  ranks it must be built with --enable-mpi, which Debian's is not.
modes:
  sequential: {}
  conservative:
    ranks: true
    lookahead: true
    needs:
      programs: [mpicxx, mpiexec]
      folders: {NS3_ROOT: include/ns3/mpi-interface.h}
options:
  scheduler: {default: map, choices: [map, heap, calendar, priority_queue, list], help: The event list.}
refuse:
  - when: sync == "conservative" and largest_event > 1800
    why: its messages between ranks hold 2,000 bytes with their headers. Use events of at most 1,800 bytes.
build: make
run: >-
  {% if ranks > 1 %} {{ mpiexec }} -n {{ ranks }} {% endif %} {{ folder }}/model {% if ranks > 1 %} --mpi {% endif %}
  --SchedulerType=ns3::{{ scheduler.title().replace("_", "") }}Scheduler
factors:
  synchronisation: none, or conservative with granted time windows (option sync)
  event_list: as the option scheduler says
  timing_model: 64-bit integers; ties in order of insertion
  memory_allocation: the C++ heap, for each event
  interface: MPI
  blocking: ranks meet in MPI_Allgather at the end of each window
