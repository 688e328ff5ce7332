# Each target sets up what it needs, in .venv. Choose another Python with: make PYTHON=python3.12 ...
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --prefer-binary
# The strict mode links each file into place, which mypy needs; so a new file means a new install.
EDITABLE := --config-settings editable_mode=strict --editable
SOURCES := $(shell find app core evaluation ingest language mappings query scoring store training -type f -not -path '*/__pycache__/*')

# The tests start many processes, which would otherwise each compile every module.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow test-wheel lint tools

demo: .venv/.product
	$(BIN)/saidwhen demo

# Each worker starts an Elasticsearch node of its own. To run in one process: make test ARGS='-n 0'
test: .venv/.dev tools
	$(BIN)/pytest --numprocesses logical --maxprocesses 4 --dist worksteal $(ARGS)

# These run one at a time, as some start several nodes. PyTorch, which converts Whisper's model, takes several GB.
test-slow: .venv/.dev .venv/.slow tools
	$(BIN)/pytest -m slow --durations 20 $(ARGS)

test-wheel: .venv/.dev tools
	$(BIN)/python scripts/check_wheel.py

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

tools:
	@sh scripts/install_tools.sh

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "saidwhen needs Python 3.11 or later: set PYTHON")'
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml $(SOURCES) | $(BIN)/pip
	$(INSTALL) $(EDITABLE) '.[web]'
	@touch $@

.venv/.dev: pyproject.toml $(SOURCES) | $(BIN)/pip
	$(INSTALL) $(EDITABLE) '.[dev]'
	@touch $@ .venv/.product

# Client 9 cannot share an environment with client 8, so it gets a folder, which tests put first on Python's path.
.venv/.slow: pyproject.toml | .venv/.dev
	$(INSTALL) $(EDITABLE) '.[dev,slow-tests]'
	rm -rf .venv/elasticsearch-9
	$(INSTALL) --no-warn-conflicts --target .venv/elasticsearch-9 'elasticsearch>=9,<10'
	@touch $@
