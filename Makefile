PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint format constraints

demo: .venv/installed
	$(BIN)/varmon demo

test: lint
	$(BIN)/pytest -n auto

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/installed
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

# Moves every pin to the newest release allowed. A newer soupsieve refuses Debian 12's Python.
constraints:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/pip install --quiet '.[dev]' 'soupsieve<3'
	build/pins/bin/pip list --format freeze --exclude varmon --exclude pip --exclude setuptools \
		> constraints.txt

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
