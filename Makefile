PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The suite runs a process a core, so the numerical libraries must not each start their own threads.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest

.PHONY: demo test lint test-slow test-spark test-browser bench docs

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# One stamp an extra: .venv/with-dev, .venv/with-spark ...
$(VENV)/with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".$(if $(filter core,$*),,[$*])"
	touch $@

demo: $(VENV)/with-core
	$(BIN)/testplan demo

test: $(VENV)/with-dev
	$(PYTEST) -q -n auto

lint: $(VENV)/with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test-slow: $(VENV)/with-dev
	$(PYTEST) -q -n auto -m slow

test-spark: $(VENV)/with-dev $(VENV)/with-spark
	$(PYTEST) -q -m spark

test-browser: $(VENV)/with-dev
	command -v chromium || command -v chromium-browser || command -v google-chrome || \
		{ sudo=$$([ "$$(id -u)" = 0 ] || echo sudo); $$sudo apt-get update && $$sudo apt-get install -y chromium; }
	$(PYTEST) -q -m browser

bench: $(VENV)/with-dev $(VENV)/with-bench
	$(BIN)/python -m compileall -q testplan
	for script in benchmarks/bench_*.py; do $(BIN)/python $$script || exit; done

docs: $(VENV)/with-core
	$(BIN)/python docs/write_commands.py
