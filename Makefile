# Each target but test-newest builds .venv from the pinned requirements when it is missing or out of date.
PYTHON ?= python3
# Further arguments for the target's command, as in: make run ARGS="--port 8600"
ARGS ?=

SCRIPTS := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN := .venv/$(SCRIPTS)
NEWEST := .venv-newest
NEWEST_BIN := $(NEWEST)/packages/$(SCRIPTS)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# The image installs wheels only, so a version that has none must not be pinned.
PIN := uv pip compile --quiet --only-binary :all: --universal --python-version 3.11 --no-header --no-annotate pyproject.toml

.PHONY: run test test-slow test-newest lint benchmark reference pins

run: .venv/.compiled
	$(BIN)/curemodel app $(ARGS)

test: .venv/.development
	$(BIN)/python -m curemodel.model.warm_up
	$(BIN)/pytest --numprocesses 2 --dist loadfile $(ARGS)

test-slow: .venv/.development
	$(BIN)/python -m curemodel.model.warm_up
	$(BIN)/pytest -m 'slow or long' $(ARGS)

# Saving and reopening, on Python 3.13 with the newest versions that pyproject.toml allows. It installs them
# afresh each time. A version manager's python3.13 can be on PATH and not run, so it is tried first.
test-newest:
	@if python3.13 -c '' 2> /dev/null; then \
	    python3.13 -m venv --clear $(NEWEST)/packages; \
	elif command -v micromamba > /dev/null; then \
	    { [ -x $(NEWEST)/python/bin/python ] || micromamba create --yes --quiet --prefix "$(CURDIR)/$(NEWEST)/python" \
	        --override-channels --channel conda-forge python=3.13; } \
	    && $(NEWEST)/python/bin/python -m venv --clear $(NEWEST)/packages; \
	else \
	    echo 'make test-newest needs python3.13 on PATH, or micromamba to install it.' >&2; exit 1; \
	fi
	$(NEWEST_BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable . psutil pytest pytest-xdist
	$(NEWEST_BIN)/python -m tests.newest
	$(NEWEST_BIN)/pytest --numprocesses 2 tests/release tests/analysis/test_saved.py tests/analysis/test_records.py \
	    tests/data/test_random_stream.py $(ARGS)

lint: .venv/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/.development
	$(BIN)/python -m benchmarks $(ARGS)

# Writes docs/reference.md from the docstrings of the public names.
reference: .venv/.runtime
	$(BIN)/python -m tools.reference

# Needs uv. Keeps the present pins where it can; ARGS=--upgrade moves them.
pins:
	$(PIN) --extra cluster --group dev --output-file requirements-dev.txt $(ARGS)
	$(PIN) --extra cluster --constraint requirements-dev.txt > requirements-cluster.txt
	$(PIN) --constraint requirements-dev.txt > requirements.txt

.venv/.runtime: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("curemodel needs Python 3.11 or later. Name one, as in: make run PYTHON=python3.12")'
	@$(PYTHON) -c 'import platform, sys; (sys.platform, platform.machine()) != ("darwin", "x86_64") or sys.exit("numba has no package for Python on an Intel Mac. Use the Docker image: see docs/deployment.md.")'
	@echo 'Installing into .venv. This takes a minute or two, the first time only.'
	$(PYTHON) -m venv .venv
	$(INSTALL) --requirement requirements.txt
	$(INSTALL) --no-deps --editable .
	@touch $@

.venv/.compiled: .venv/.runtime $(wildcard curemodel/families/*.py)
	@echo 'Compiling the numerical code, so that the first fit need not wait for it.'
	$(BIN)/python -m curemodel.model.warm_up
	@touch $@

.venv/.development: .venv/.runtime requirements-dev.txt
	$(INSTALL) --requirement requirements-dev.txt
	@touch $@
