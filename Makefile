PYTHON ?= python3
BIN := .venv/bin
BENCHMARKS ?= exact small_games open_chains continuous search exports fit offers payouts service startup first_start recovery forward advice

.PHONY: run install test lint clients bench soak lock

run: install ## Start the service. Flags go in ARGS, as in ARGS="--port 9000".
	@exec $(BIN)/upshare serve $(ARGS)

install: .venv/runtime.installed ## Put `upshare` in .venv/bin.

# Compiled once, up front. Many tests only wait, so three processes are quicker even on two cores.
test: .venv/dev.installed
	$(BIN)/python -m worker.warmup
	$(BIN)/pytest --numprocesses 3 --dist loadfile $(ARGS)

lint: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/hadolint Dockerfile

clients: .venv/dev.installed .venv/generators.installed ## Needs Node.js.
	$(BIN)/pytest tests/generated

bench: .venv/dev.installed
	@for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name || exit; done

soak: .venv/dev.installed
	$(BIN)/python -m benchmarks.soak $(ARGS)

UV ?= uv
COMPILE := $(UV) pip compile --quiet --universal --generate-hashes --python-version 3.11 \
	--custom-compile-command "make lock"

lock: ## Resolve the dependencies in pyproject.toml again. Needs uv.
	$(COMPILE) pyproject.toml --output-file requirements/runtime.txt
	$(COMPILE) pyproject.toml --output-file requirements/dev.txt --extra plot --group dev \
		--constraints requirements/runtime.txt
	$(COMPILE) --output-file requirements/generator.txt --group generator

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Upshare needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/generators.installed: requirements/generator.txt tests/generated/package-lock.json | $(BIN)/python
	$(PYTHON) -m venv .venv/generator
	.venv/generator/bin/python -m pip install --quiet --require-hashes --requirement $<
	npm ci --prefix tests/generated --ignore-scripts --no-audit --no-fund
	@touch $@

.venv/%.installed: requirements/%.txt pyproject.toml | $(BIN)/python
	@echo "Installing the locked dependencies into .venv, which takes a minute or two."
	$(BIN)/python -m pip install --quiet --require-hashes --requirement $<
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	@touch $@
