# Each target installs what it needs in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Jupyter refuses to start as root unless told to, and in a container there is often no other user.
ALLOW_ROOT := $(if $(filter 0,$(shell id -u)),--allow-root)

.PHONY: lab test lint bench notebooks

lab: $(VENV)/.course
	$(BIN)/symq lab -- $(ALLOW_ROOT) $(JUPYTER)

# A notebook's cells share a kernel, so each file stays with one worker. The workers fill the cores already.
test: $(VENV)/.dev
	OPENBLAS_NUM_THREADS=1 SYMPY_CACHE_SIZE=10000 $(BIN)/pytest -n auto --dist loadscope --doctest-glob='*.md' \
		--nbval --nbval-current-env --nbval-sanitize-with tests/nbval.cfg \
		tests symq README.md docs notebooks exercises solutions

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The peers stay in a folder of their own, so that symq never comes to need them.
bench: $(VENV)/.dev $(VENV)/peers
	$(BIN)/python -m compileall -q symq
	PYTHONPATH=$(abspath $(VENV))/peers $(BIN)/python benchmarks/beside_peers.py
	set -e; for script in derivations sizes checking redraw class_sheets; do $(BIN)/python benchmarks/$$script.py; done

notebooks: $(VENV)/.dev
	$(BIN)/python -m symq.course.regenerate

$(VENV)/peers: benchmarks/peers.txt | $(BIN)/pip
	$(BIN)/pip install --disable-pip-version-check --no-deps --upgrade --target $@ --requirement $<
	touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "symq needs Python 3.11 or later. Name one: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.course: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --disable-pip-version-check --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --disable-pip-version-check --editable '.[dev]'
	touch $@ $(VENV)/.course
