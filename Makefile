PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SOURCE := src/fleetlife flows tasks schemas sql

# The editable install is a tree of links, so it is made again whenever the list of files changes.
FILES := $(shell find $(SOURCE) -type f -not -path '*/__pycache__/*' | sort | cksum | cut -d ' ' -f 1)
LINKED := $(VENV)/.linked-$(FILES)
FLOOR_TESTS ?= tests/models tests/reading tests/sql tests/analyses tests/app/test_notebook.py
QUICK_TESTS ?= tests/models tests/schemas tests/reading/test_parsing.py tests/reading/test_formats.py tests/reading/test_rules.py \
	tests/sql/test_reconciliation.py tests/app/test_notebook.py
INSTALL := $(BIN)/python -m pip install --quiet --config-settings editable_mode=strict

.PHONY: demo quick test test-floors lint bench calibrate docs

demo: $(LINKED)
	$(BIN)/fleetlife demo demo

quick: $(VENV)/.dev $(LINKED)
	$(BIN)/python -m pytest -n 2 --dist worksteal $(QUICK_TESTS)

test: $(VENV)/.dev $(LINKED)
	$(BIN)/python -m pytest -n 2 --dist worksteal

# With every dependency at its lowest version. The package is copied in, so that the tree of links is left alone.
test-floors: .venv-floors/.ready
	rm -rf build/lib
	.venv-floors/bin/python -m pip install --quiet --no-deps --force-reinstall .
	.venv-floors/bin/python -m pytest -n 2 --dist worksteal $(FLOOR_TESTS)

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
