# Each target sets up what it needs in .venv. PYTHON may be any of 3.11 to 3.13.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: docs demo test test-r test-oldest test-newest-numba lint

demo: .venv/package
	$(BIN)/amocoala run dataset:demo -o demo-output --overwrite --seed 1

test: .venv/test-tools
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile

# The R package alone. `make test` includes this, and both skip it where R is absent.
test-r: .venv/test-tools
	$(BIN)/python -m pytest tests/test_r_package.py

# Pins each lower bound of setup.cfg. Some of those releases have no wheel after Python 3.12.
OLDEST ?= .venv/oldest
TESTS ?= -n auto --maxprocesses 4 --dist loadfile
test-oldest:
	$(PYTHON) -m venv $(OLDEST)
	sed -n '/^install_requires/,/^$$/s/^ *\([a-z0-9-]*\)>=\([0-9.]*\).*/\1==\2/p' setup.cfg > $(OLDEST)/pins.txt
	$(OLDEST)/bin/python -m pip install --quiet --constraint $(OLDEST)/pins.txt --editable '.[test]'
	$(OLDEST)/bin/python -m pytest $(TESTS)

# Ignores the cap on numba in setup.cfg, which may be raised when this passes.
NEWEST ?= .venv/newest
NUMBA ?= numba
test-newest-numba:
	$(PYTHON) -m venv $(NEWEST)
	$(NEWEST)/bin/python -m pip install --quiet --editable '.[test]'
	$(NEWEST)/bin/python -m pip install --upgrade '$(NUMBA)'
	$(NEWEST)/bin/python -m pytest $(TESTS)

lint: .venv/test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: .venv/docs-tools
	$(BIN)/sphinx-build -q -W -E -c docs . build/site

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/package: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/test-tools: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	touch $@ .venv/package

.venv/docs-tools: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[docs]'
	touch $@ .venv/package
