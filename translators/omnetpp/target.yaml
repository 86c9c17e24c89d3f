summary: "OMNeT++: sequential, or null messages over MPI."
language: C++
needs:
  programs: [make]
  folders: {OMNETPP_ROOT: include/omnetpp.h}
install: >-
  Install OMNeT++ 6 (omnetpp.org), with WITH_PARSIM=yes and MPI for parallel runs. Then source its setenv, or set
  OMNETPP_ROOT to its folder.
modes:
  sequential: {}
  conservative: {ranks: true, lookahead: true}
options:
  laziness: {default: 0.5, least: 0.1, most: 0.9, help: The share of the lookahead that passes between null messages.}
refuse:
  - when: end_tick is not none and end_tick > 2 ** 53
    why: it reads a link's delay as a double, which counts 2^53 ticks. Use a smaller TicksPerUnit.
  - when: sync == "conservative" and end_tick is none
    why: its null messages go on for ever without an end time. Give --end-time.
build: make
run: >-
  {% if ranks > 1 %} {{ mpiexec }} -n {{ ranks }} {% endif %}
  {{ folder }}/model -n {{ folder }} -f {{ folder }}/omnetpp.ini --result-dir=.
  {% if ranks > 1 %}
  --parallel-simulation=true --parsim-num-partitions={{ ranks }} --parsim-nullmessageprotocol-laziness={{ laziness }}
  {% for rank in range(ranks) %} --*.part[{{ rank }}]**.partition-id={{ rank }} {% endfor %}
  {% endif %}
factors:
  synchronisation: none, or conservative with null messages (option sync)
  deadlock_resolution: avoided by null messages (option laziness)
  timing_model: 64-bit integers
  interface: MPI
  blocking: sends are buffered; a rank waits for null messages
