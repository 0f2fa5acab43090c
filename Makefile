# Each target builds .venv from the pinned requirements when it is missing or out of date.
PYTHON ?= python3
# Further arguments for the target's command, as in: make run ARGS="--port 8600"
ARGS ?=

BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# The image installs wheels only, so a version that has none must not be pinned.
PIN := uv pip compile --quiet --only-binary :all: --universal --python-version 3.11 --no-header --no-annotate pyproject.toml

.PHONY: run test test-slow lint benchmark pins

run: .venv/.compiled
	$(BIN)/curemodel app $(ARGS)

test: .venv/.development
	$(BIN)/python -m curemodel.model.warm_up
	$(BIN)/pytest --numprocesses 2 --dist loadfile $(ARGS)

test-slow: .venv/.development
	$(BIN)/python -m curemodel.model.warm_up
	$(BIN)/pytest -m 'slow or long' $(ARGS)

lint: .venv/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/.development
	$(BIN)/python -m benchmarks $(ARGS)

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
