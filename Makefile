PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SOURCE := src/fleetlife flows tasks schemas sql

# The editable install is a tree of links, so it is made again whenever the list of files changes.
FILES := $(shell find $(SOURCE) -type f -not -path '*/__pycache__/*' | sort | cksum | cut -d ' ' -f 1)
LINKED := $(VENV)/.linked-$(FILES)
# Each library's part: the mathematics, the readers, the SQL, the plots, and one refresh through every step.
FLOOR_TESTS ?= $(patsubst %,tests/models/test_%.py,life_fits policies stored_units trends) tests/schemas \
	$(patsubst %,tests/reading/test_%.py,any_export formats parsing) tests/app/test_notebook.py tests/test_support.py
PYTEST := -m pytest -n 2 --dist worksteal
INSTALL := $(BIN)/python -m pip install --quiet --config-settings editable_mode=strict

.PHONY: demo test test-slow test-all test-floors lint bench calibrate docs

demo: $(LINKED)
	$(BIN)/fleetlife demo demo

test: $(VENV)/.dev $(LINKED)
	$(BIN)/python $(PYTEST) -m 'not slow'

test-slow: $(VENV)/.dev $(LINKED)
	$(BIN)/python $(PYTEST) -m slow

test-all: $(VENV)/.dev $(LINKED)
	$(BIN)/python $(PYTEST)

# With every dependency at its lowest version. The package is copied in, so that the tree of links is left alone.
test-floors: .venv-floors/.ready
	rm -rf build/lib
	.venv-floors/bin/python -m pip install --quiet --no-deps --force-reinstall .
	.venv-floors/bin/python $(PYTEST) -m 'not slow' $(FLOOR_TESTS)

lint: $(VENV)/.dev $(LINKED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/.dev $(LINKED) .venv-peers/.ready
	$(BIN)/python benchmarks/run.py $(ONLY)

calibrate: $(LINKED)
	$(BIN)/python benchmarks/calibration.py
	$(BIN)/python benchmarks/outlook.py
	$(BIN)/python benchmarks/clocks.py
	$(BIN)/python benchmarks/condition.py
	$(BIN)/python benchmarks/readiness.py
	$(BIN)/python benchmarks/actions.py

docs: $(VENV)/.dev $(LINKED)
	$(BIN)/python docs/generate.py
	$(BIN)/mkdocs build
	@echo "Open build/site/index.html. To search it too, run: $(BIN)/mkdocs serve"

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(LINKED): pyproject.toml | $(BIN)/python
	rm -f $(VENV)/.linked-*
	$(INSTALL) --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	touch $@ $(LINKED)

.venv-floors/.ready: pyproject.toml
	$(PYTHON) -m venv --clear .venv-floors
	.venv-floors/bin/python tests/floors.py > .venv-floors/floors.txt
	.venv-floors/bin/python -m pip install --quiet --constraint .venv-floors/floors.txt '.[test]'
	touch $@

.venv-peers/.ready: benchmarks/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --requirement $<
	touch $@
