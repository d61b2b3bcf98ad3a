PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt --editable

.PHONY: deb demo node-opcua test soak mutants lint bench schema

demo: $(VENV)/.sim
	$(BIN)/batcurtail-sim demo --out demo-site

# The OPC UA server that some tests run against. It needs Node.js and npm.
node-opcua:
	cd tests/support/node_opcua && npm install --no-package-lock --ignore-scripts --no-audit --no-fund

test: $(VENV)/.dev
	$(BIN)/pytest --numprocesses=logical -rfEs --cov=controller/core --cov-branch --cov-fail-under=100

NIGHTS ?= 20000
soak: $(VENV)/.dev
	$(BIN)/python -m tests.support.faults.soak $(NIGHTS)

PERCENT ?= 100
SEED ?= 1
mutants: $(VENV)/.mutants
	$(BIN)/python -m tests.support.mutants $(ONLY) --percent $(PERCENT) --seed $(SEED)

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

$(VENV)/.mutants: tests/support/mutants/constraints.txt $(VENV)/.dev
	$(INSTALL) '.[mutants]' --constraint $<
	touch $@
