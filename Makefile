PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint speed quality reference clean

demo: $(VENV)/.installed
	$(BIN)/topokern demo

test: $(VENV)/.installed-dev
	$(BIN)/pytest

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

# DATA names a folder of the real data sets, which docs/speed.md and docs/selector.md describe.
speed quality: $(VENV)/.installed-dev
	$(BIN)/python -m tests.benchmarks.$@ $(if $(DATA),--data "$(DATA)") $(ONLY)

reference: $(VENV)/.installed-dev
	$(BIN)/python docs/make_reference.py > docs/components.md

clean:
	rm -rf $(VENV) dist .mypy_cache .ruff_cache .pytest_cache .import_linter_cache

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.installed
