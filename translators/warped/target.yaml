summary: "WARPED: sequential, or Time Warp over MPI."
language: C++
needs:
  programs: [make, mpicxx, mpiexec]
  folders: {WARPED_ROOT: include/WarpedMain.h}
install: >-
  Install WARPED 4 (github.com/wilseypa/warped) and its MPI, with the fixes that docs/outside-simulators.md lists, and
  set WARPED_ROOT to the folder that it is installed in.
modes:
  sequential: {}
  optimistic: {ranks: true}
options:
  gvt_period: {default: 1000, least: 1, help: Events on the first rank between two GVT computations.}
  checkpoint_interval: {default: 10, least: 1, help: Events between two saved states.}
build: make
run: >-
  {% if ranks > 1 %} {{ mpiexec }} -n {{ ranks }} {% endif %} {{ folder }}/model
  {{ "TimeWarp" if sync == "optimistic" else "Sequential" }} {{ gvt_period }} {{ checkpoint_interval }}
factors:
  synchronisation: none, or Time Warp with rollback by object (option sync)
  gvt: Mattern's (option gvt_period)
  cancellation: aggressive
  state_saving: copies, with coasting forward (option checkpoint_interval)
  fossil_collection: after each GVT round
  event_list: a splay tree; in Time Warp, a balanced tree for each object
  timing_model: a class of the model's own, here 64-bit ticks with ties by depth, sender and count of sends
  memory_allocation: the C++ heap, for each event and each time
  interface: MPI
