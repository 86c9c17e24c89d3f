# A Makefile includes this to have the workload's Python objects compiled with its `model`. That runs their code.
# PYTHON must be one that has PSAF.
PYTHON ?= python3

model: | $(if $(wildcard objects.py),objects.bin)

objects.bin: objects.py
	$(PYTHON) objects.py
