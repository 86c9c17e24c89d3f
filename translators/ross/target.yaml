summary: "ROSS: sequential, conservative or optimistic, over MPI."
language: C
needs:
  programs: [make, mpicc, mpiexec]
  folders: {ROSS_ROOT: [include/ross/ross.h, include/ross.h]}
install: Install ROSS 8 (github.com/ROSS-org/ROSS) and its MPI, and set ROSS_ROOT to the folder that it is installed in.
modes:
  sequential: {}
  optimistic: {ranks: true}
  conservative: {ranks: true, lookahead: true}
options:
  batch: {default: 16, least: 1, help: Events between two looks at the network.}
  gvt_interval: {default: 16, least: 1, help: Batches between two GVT computations.}
  kps: {default: 16, least: 1, help: Kernel processes on each rank. The objects of one roll back together.}
  extramem: {default: 0, least: 0, help: More buffers for each rank's fixed pool of events.}
refuse:
  - when: end_tick is not none and end_tick > 2 ** 51
    why: its clock is a double, which here counts 2^51 ticks. Use a smaller TicksPerUnit.
build: make
run: >-
  {% if ranks > 1 %} {{ mpiexec }} -n {{ ranks }} {% endif %} {{ folder }}/model
  --synch={{ {"sequential": 1, "conservative": 2, "optimistic": 3}[sync] }}
  --batch={{ batch }} --gvt-interval={{ gvt_interval }} --nkp={{ kps }} --extramem={{ extramem }}
factors:
  synchronisation: none, synchronous windows, or Time Warp with rollback by kernel process (option sync)
  gvt: synchronous, by MPI_Allreduce (options batch and gvt_interval)
  cancellation: aggressive
  state_saving: a reverse handler, from values kept in the message
  fossil_collection: after each GVT round
  event_list: splay tree
  timing_model: ticks in a double
  memory_allocation: a fixed pool of events of one size (option extramem)
  interface: MPI
