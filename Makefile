PYTHON ?= python3
BIN := .venv/bin
OLD_DUCKDB := .venv/duckdb-1
LOWEST ?= build/lowest
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
TESTS ?= -n auto --dist loadfile --no-loadscope-reorder

.PHONY: demo test test-install test-lowest compile lint format constraints pictures

demo: .venv/installed
	$(BIN)/varmon demo

# Compiling first saves each test process from doing it. The processes already fill the cores.
test: .venv/installed $(OLD_DUCKDB)
	$(MAKE) --no-print-directory --jobs 2 lint compile
	$(ONE_THREAD) DUCKDB_1_PATH=$(abspath $(OLD_DUCKDB)) $(BIN)/pytest $(TESTS)

# Follows the README in a fresh copy, its pip and make lines included.
test-install: .venv/installed
	TEST_INSTALL=1 $(BIN)/pytest tests/docs/test_readme.py

# The tests with each direct dependency at its lower bound. That numba keeps its own cache.
test-lowest: export NUMBA_CACHE_DIR := $(abspath $(LOWEST))/numba
test-lowest: $(LOWEST)/installed
	$(LOWEST)/bin/python -m jobs.precompile
	$(ONE_THREAD) $(LOWEST)/bin/pytest $(TESTS)

compile: .venv/installed
	$(BIN)/python -m compileall -q jobs monitor storage templates varmon
	$(BIN)/python -m jobs.precompile

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/installed
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

pictures: demo
	$(BIN)/python -m benchmarks.pictures varmon-demo

# Moves every pin to the newest release allowed. A newer soupsieve refuses Debian 12's Python.
constraints:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/pip install --quiet '.[dev,benchmarks]' 'soupsieve<3'
	build/pins/bin/pip list --format freeze --exclude varmon --exclude pip --exclude setuptools \
		> constraints.txt

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

# Each "name>=version" becomes an exact pin, so bounds that cannot be met together are an error.
$(LOWEST)/installed: pyproject.toml
	$(PYTHON) -m venv $(LOWEST)
	grep -oE '"[][A-Za-z0-9_.-]+>=[0-9.]+' pyproject.toml | sed -E 's/"|\[.*\]//g; s/>=/==/' \
		> $(LOWEST)/pins.txt
	$(LOWEST)/bin/pip install --quiet --no-compile --constraint $(LOWEST)/pins.txt \
		--editable '.[dev]' 'soupsieve<3'
	touch $@

# An auditor's client: the oldest DuckDB that has a wheel for this Python.
$(OLD_DUCKDB): | .venv/installed
	for version in 1.0.0 1.1.3 '1.*'; do \
		$(BIN)/pip install --quiet --no-deps --only-binary :all: --target $@ "duckdb==$$version" \
			&& break; \
	done
