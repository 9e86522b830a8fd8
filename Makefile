PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP_INSTALL := -m pip install --quiet --disable-pip-version-check
INSTALL := $(BIN)/python $(PIP_INSTALL) -c constraints.txt

NEWEST_VENV ?= .venv-newest
OLDEST_VENV ?= .venv-oldest
NEWEST_PYTHON ?= $(shell for minor in $$(seq 30 -1 11); do \
	python3.$$minor -c '' 2>/dev/null && echo python3.$$minor && exit; done; echo $(PYTHON))
OLDEST_PYTHON ?= python3.11
# More workers than cores, since many tests wait for a deadline or a signal.
TESTS ?= -n 3 --dist worksteal

.PHONY: demo test test-all test-newest test-oldest lint generate bench soak fuzz agree planted compiled

demo: $(VENV)/.run
	$(BIN)/flexlp compare examples/workshop.json

test: compiled
	$(BIN)/pytest $(TESTS)

# Adds every Netlib entry and many more random problems.
test-all: compiled
	$(BIN)/pytest -n 2 --all

test-newest: | $(NEWEST_VENV)/bin/python
	$(NEWEST_VENV)/bin/python $(PIP_INSTALL) --upgrade --upgrade-strategy eager -e '.[test]'
	$(NEWEST_VENV)/bin/python -m compileall -q client server
	$(NEWEST_VENV)/bin/pytest $(TESTS)

test-oldest: | $(OLDEST_VENV)/bin/python
	$(OLDEST_VENV)/bin/python scripts/floors.py pyproject.toml > $(OLDEST_VENV)/floors.txt
	$(OLDEST_VENV)/bin/python $(PIP_INSTALL) -c $(OLDEST_VENV)/floors.txt -e '.[test]'
	$(OLDEST_VENV)/bin/python -m compileall -q client server
	$(OLDEST_VENV)/bin/pytest $(TESTS)

bench: compiled
	$(BIN)/python benchmarks/run.py $(ONLY)

soak: compiled
	$(BIN)/python benchmarks/soak.py
	PYTHONPATH=tests $(BIN)/python benchmarks/soak_replicas.py

fuzz: $(VENV)/.test
	$(BIN)/python tests/files/fuzz.py $(or $(CASES),100000) $(or $(SEED),0)

agree: compiled
	PYTHONPATH=benchmarks $(BIN)/python tests/shortcuts.py $(or $(CASES),10000) $(or $(SEED),0)

planted: compiled
	PYTHONPATH=benchmarks $(BIN)/python tests/planted.py $(or $(CASES),10000) $(or $(SEED),0)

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

$(NEWEST_VENV)/bin/python:
	$(NEWEST_PYTHON) -m venv $(NEWEST_VENV)

$(OLDEST_VENV)/bin/python:
	$(OLDEST_PYTHON) -m venv $(OLDEST_VENV)

$(VENV)/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	@touch $@

$(VENV)/.test: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[test]'
	@touch $@ $(VENV)/.run

# pip would compile on one core, and the packages' own tests too. A file that fails is never imported.
$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --no-compile -e '.[test,dev]'
	-$(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests/' $(VENV)/lib
	@touch $@ $(VENV)/.test $(VENV)/.run
