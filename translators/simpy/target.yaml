summary: "SimPy: sequential, in plain Python."
language: Python
needs:
  modules: [simpy]
install: "Run: pip install 'psaf[simpy]'"
