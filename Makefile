PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo pictures test lint clean

# Generate a workload, compare the kernels on it, and write demo/report.html.
demo: $(VENV)/has-psaf
	mkdir -p demo
	$(BIN)/wsl-gen --config generator/swg.yaml -o demo/model.wsl
	$(BIN)/wsl-bench demo/model.wsl -o demo --fresh

# The README's. Use an idle machine.
pictures: demo
	cp demo/report-figures/01-rate.svg docs/demo.svg
	cp demo/report-figures/02-time.svg docs/demo-time.svg

test: $(VENV)/has-test-tools
	$(BIN)/python tests/precompile.py
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal -m "not alone"
	$(BIN)/python -m pytest -m alone

lint: $(VENV)/has-test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf $(VENV) demo build dist

$(VENV)/has-pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("PSAF needs Python 3.11 or later. Name one, as in: make demo PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	touch $@

$(VENV)/has-psaf: pyproject.toml $(VENV)/has-pip
	@echo "Installing PSAF and its libraries into $(VENV)"
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/has-test-tools: pyproject.toml $(VENV)/has-pip
	@echo "Installing PSAF and its test tools into $(VENV)"
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[test]'
	touch $@ $(VENV)/has-psaf
