# `make demo` and `make test` do all set-up, in .venv. They need Python 3.11 to 3.14.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
PIP := $(BIN)/pip install --quiet --disable-pip-version-check
PYTEST := $(BIN)/pytest -n auto --maxprocesses 4 --dist loadgroup --no-loadscope-reorder
# uv installs these several times faster. It does not read pip's settings, so behind a mirror pip takes over.
PINNED := --requirement requirements.txt --editable .

.PHONY: demo test test-all lint bench docs pins

demo: $(READY)
	@$(BIN)/gridspares demo demo

test: $(READY)
	$(PYTEST) -m "not slow"

test-all: $(READY)
	$(PYTEST)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY)
	$(BIN)/python -m benchmarks

docs: $(READY)
	$(BIN)/python docs/generate.py

pins: $(READY)
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-header --no-annotate \
		--output-file requirements.txt pyproject.toml

$(READY): pyproject.toml requirements.txt
	@$(PYTHON) gridspares/platforms.py || { echo 'To choose a Python: make PYTHON=python3.13' >&2; exit 1; }
	@echo "Installing into .venv, once. This takes a minute or two." >&2
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(PIP) uv
	@$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode $(PINNED) || $(PIP) $(PINNED)
	@$(BIN)/python -m compileall -q gridspares flows tasks dashboards
	@touch $@
