PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: build check lint test test-all bench site clean

build: .venv/installed
	$(BIN)/symquat build

# Fails if a claim does not hold or a generated file is stale. Writes nothing.
check: .venv/installed
	$(BIN)/symquat build --check

lint: .venv/installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy symquat derivations generated
	$(BIN)/lint-imports --no-cache

# About seven minutes on two cores.
test: .venv/installed
	$(PYTEST) -m "not slow"

# Adds the sweeps, the heavy toolchains and the example projects.
test-all: test .venv/installed-frameworks
	$(PYTEST) -m slow
	export PATH="$(CURDIR)/$(BIN):$$PATH"; for example in examples/*/pyproject.toml; do \
		(cd "$$(dirname "$$example")" && symquat build && symquat build --check && pytest) || exit; \
	done

BENCHMARKS ?= speed compiled frameworks memory accuracy generation prover editing
bench: .venv/installed-bench
	for name in $(BENCHMARKS); do $(BIN)/python benchmarks/$$name.py || exit; done

site: .venv/installed
	$(BIN)/symquat docs --html build/site

clean:
	rm -rf .symquat build dist

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable ".[jit,docs,dev]"
	touch $@

.venv/installed-frameworks: .venv/installed
	$(INSTALL) --editable ".[frameworks]"
	touch $@

.venv/installed-bench: .venv/installed
	$(INSTALL) --editable ".[bench]"
	touch $@
