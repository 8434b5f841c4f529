PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
OLDEST ?= .venv-oldest

.PHONY: demo test lint oldest speed quality reference clean

demo: $(VENV)/.installed
	$(BIN)/topokern demo

test: $(VENV)/.installed-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

# Every dependency at its lower bound. The oldest wheels need the oldest Python that is supported.
oldest:
	$(PYTHON) -m venv --clear $(OLDEST)
	grep -oE '"[A-Za-z0-9_-]+(\[[a-z]+\])?>=[0-9.]+' pyproject.toml \
	  | sed -E 's/"//; s/\[.*\]//; s/>=/==/' | grep -v hatchling > $(OLDEST)/bounds.txt
	$(OLDEST)/bin/python -m pip install --quiet --no-compile --only-binary :all: \
	  --constraint $(OLDEST)/bounds.txt --editable ".[dask,formats]" jsonschema networkx pandas pytest
	$(OLDEST)/bin/pytest tests/api tests/builtin/readers tests/cli tests/execution tests/loading \
	  tests/storage tests/builtin/test_lens_contracts.py tests/test_first_release.py

# DATA names a folder of the real data sets, which docs/speed.md and docs/quality.md describe.
quality: $(VENV)/.installed-peers
speed quality: $(VENV)/.installed-dev
	$(BIN)/python -m tests.benchmarks.$@ $(if $(DATA),--data "$(DATA)") $(ONLY)

reference: $(VENV)/.installed-dev
	$(BIN)/python docs/make_reference.py > docs/components.md

clean:
	rm -rf $(VENV) $(OLDEST) dist .mypy_cache .ruff_cache .pytest_cache .import_linter_cache

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.installed

$(VENV)/.installed-peers: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[peers]"
	touch $@
