summary: "warped2: sequential, or Time Warp on threads."
language: C++
needs:
  programs: [make, mpicxx]
  folders: {WARPED2_ROOT: include/warped.hpp}
install: >-
  Install warped2 (github.com/wilseypa/warped2), its MPI and the headers of cereal and TCLAP, and set WARPED2_ROOT to
  the folder that it is installed in.
modes:
  sequential: {}
  optimistic: {workers: true, shared: true, extra_threads: 1}
options:
  gvt_period: {default: 1000, least: 1, help: Milliseconds between two GVT computations.}
  checkpoint_interval: {default: 10, least: 1, help: Events between two saved states.}
refuse:
  - when: end_tick is not none and end_tick / tick_step >= 2 ** 32 - 1
    why: its clock has 32 bits, too few for the ticks up to the end time. Use a smaller TicksPerUnit or end time.
  - when: end_tick is none and 2 ** 32 * tick_step / ticks_per_unit < 1000
    why: its clock has 32 bits, which would not count 1,000 units of time. Use a smaller TicksPerUnit.
  - when: sync == "optimistic" and zero_delays and end_tick is none
    why: its Time Warp can order zero delays only with the bits that an end time leaves spare. Give --end-time.
build: make
run: >-
  {{ folder }}/model
  {% if sync == "sequential" %} --simulation-type sequential {% else %}
  --simulation-type time-warp --time-warp-worker-threads {{ workers }}
  --time-warp-gvt-calculation-period {{ gvt_period }} --time-warp-state-saving-period {{ checkpoint_interval }}
  {% endif %}
factors:
  synchronisation: none, or Time Warp with rollback by object (option sync)
  gvt: asynchronous, in a manager thread (option gvt_period)
  cancellation: aggressive
  state_saving: copies, with coasting forward (option checkpoint_interval)
  fossil_collection: at an object's first event after a GVT round
  timing_model: 32-bit integers
  scheduling: lowest timestamp first, from one queue that all workers share
  interface: shared memory
