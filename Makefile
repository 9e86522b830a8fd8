PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test test-all lint generate bench soak fuzz compiled

demo: $(VENV)/.run
	$(BIN)/flexlp compare examples/workshop.json

test: compiled
	$(BIN)/pytest -n 2

# Adds every Netlib entry and many more random problems.
test-all: compiled
	$(BIN)/pytest -n 2 --all

bench: compiled
	$(BIN)/python benchmarks/run.py $(ONLY)

soak: compiled
	$(BIN)/python benchmarks/soak.py

fuzz: $(VENV)/.test
	$(BIN)/python tests/files/fuzz.py $(or $(CASES),100000) $(or $(SEED),0)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/buf lint proto
	$(BIN)/buf breaking proto --against tests/released/contract.binpb
	$(BIN)/python scripts/generate.py --check

generate: $(VENV)/.dev
	$(BIN)/python scripts/generate.py

# Under PYTHONDONTWRITEBYTECODE, every server and worker would compile the source again.
compiled: $(VENV)/.test
	$(BIN)/python -m compileall -q client server

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit("flexlp needs Python 3.11 or later" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	@touch $@

$(VENV)/.test: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[test]'
	@touch $@ $(VENV)/.run

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[test,dev]'
	@touch $@ $(VENV)/.test $(VENV)/.run
