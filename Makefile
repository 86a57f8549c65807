# Each target installs what it needs in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Jupyter refuses to start as root unless told to, and in a container there is often no other user.
ALLOW_ROOT := $(if $(filter 0,$(shell id -u)),--allow-root)

.PHONY: lab test lint bench notebooks

lab: $(VENV)/.course
	$(BIN)/symq lab -- $(ALLOW_ROOT) $(JUPYTER)

# A notebook's cells share a kernel, so each file stays with one worker.
test: $(VENV)/.dev
	$(BIN)/pytest -n auto --dist loadscope --doctest-glob='*.md' \
		--nbval --nbval-current-env --nbval-sanitize-with tests/nbval.cfg \
		tests symq README.md docs notebooks exercises solutions

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.dev
	set -e; for script in benchmarks/*.py; do echo "$$script"; $(BIN)/python "$$script"; done

notebooks: $(VENV)/.dev
	$(BIN)/python -m symq.course.regenerate

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "symq needs Python 3.11 or later. Name one: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.course: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --disable-pip-version-check --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --disable-pip-version-check --editable '.[dev]'
	touch $@ $(VENV)/.course
