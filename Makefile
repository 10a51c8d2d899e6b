PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Installing compiles the loop in place, so it is done again when these change.
BUILD := pyproject.toml build_loop.py $(wildcard rewrite/layout/c/*)

.PHONY: demo test lint bench sanitize

demo: $(VENV)/with-core
	$(BIN)/python examples/table1.py

test: $(VENV)/with-test
	$(BIN)/python -m pytest -q -n auto

lint: $(VENV)/with-test $(VENV)/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# As in: make bench ARGS="table1 --quick"
bench: $(VENV)/with-bench
	$(BIN)/python benchmarks/run.py $(ARGS)

sanitize: $(VENV)/with-test
	.ci/sanitized $(BIN)/python

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/with-%: $(BUILD) | $(BIN)/python
	$(BIN)/python -m pip install -q --disable-pip-version-check -e ".$(if $(filter core,$*),,[$*])"
	touch $@
