PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt --editable

.PHONY: deb demo test lint bench schema

demo: $(VENV)/.sim
	$(BIN)/batcurtail-sim demo --out demo-site

test: $(VENV)/.dev
	$(BIN)/pytest --numprocesses=logical -rfEs --cov=controller/core --cov-branch --cov-fail-under=100

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks $(ONLY)

deb: | $(BIN)/pip
	PYTHON=$(BIN)/python deb/build $(ARCH)

schema: $(VENV)/.sim
	$(BIN)/python -m controller.settings.json_schema > config/site.schema.json

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.sim $(VENV)/.dev: $(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) '.[$*]'
	touch $@
