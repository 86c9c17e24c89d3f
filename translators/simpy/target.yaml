summary: "SimPy: sequential, in plain Python."
language: Python
needs:
  modules: [simpy]
install: "Run: pip install simpy"
factors:
  synchronisation: none
  event_list: binary heap
  timing_model: ticks in Python's integers
