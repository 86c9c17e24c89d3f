summary: "ROOT-Sim: serial, or Time Warp on threads."
language: C
needs:
  programs: [make, cc]
  folders: {ROOTSIM_ROOT: include/ROOT-Sim.h}
install: Install ROOT-Sim core 3 (github.com/ROOT-Sim/core), and set ROOTSIM_ROOT to the folder that it is installed in.
modes:
  sequential: {}
  optimistic: {workers: true}
options:
  gvt_period: {default: 1000, least: 1, help: Microseconds between two GVT computations.}
  checkpoint_interval: {default: 0, least: 0, help: Events between two saved states; 0 lets ROOT-Sim adapt it.}
refuse:
  - when: end_tick is not none and end_tick >= 2 ** 53
    why: its clock is a double, which counts 2^53 ticks. Use a smaller TicksPerUnit.
  - when: largest_state > 65504
    why: it saves blocks of at most 64 KiB. Use a StateSize of at most 65504, or a smaller real state.
  - when: workers > cores
    why: it takes no more threads than there are cores. Use fewer workers.
build: make
run: "{{ folder }}/model {{ workers if sync == 'optimistic' else 0 }} {{ gvt_period }} {{ checkpoint_interval }}"
factors:
  synchronisation: none, or Time Warp with rollback by object (option sync)
  gvt: asynchronous, in shared memory (option gvt_period)
  cancellation: aggressive
  state_saving: copies, with coasting forward (option checkpoint_interval)
  fossil_collection: at an object's first event after a GVT round
  event_list: a binary heap for each thread
  timing_model: ticks in a double
  memory_allocation: a buddy allocator for each object
  interface: shared memory
