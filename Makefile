# Each target sets up what it needs, in .venv. Choose another Python with: make PYTHON=python3.12 ...
PYTHON ?= python3
BIN := .venv/bin
SOURCES := $(shell find app core evaluation ingest language mappings query scoring store training -type f -not -path '*/__pycache__/*')

.PHONY: demo test test-slow lint tools

demo: .venv/.product
	$(BIN)/saidwhen demo

test: .venv/.dev tools
	$(BIN)/pytest $(ARGS)

test-slow: .venv/.dev tools
	$(BIN)/pytest -m slow $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

tools:
	@sh scripts/install_tools.sh

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "saidwhen needs Python 3.11 or later: set PYTHON")'
	$(PYTHON) -m venv .venv

# The strict mode links each file into place, which mypy needs; so a new file means a new install.
.venv/.product: pyproject.toml $(SOURCES) | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --config-settings editable_mode=strict --editable '.[web]'
	@touch $@

.venv/.dev: pyproject.toml $(SOURCES) | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --config-settings editable_mode=strict --editable '.[dev]'
	@touch $@ .venv/.product
