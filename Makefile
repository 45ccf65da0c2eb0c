# Each target sets up what it needs in .venv. Only Python 3.11 or later has to be there.
PYTHON ?= python3
ifeq ($(OS),Windows_NT)
BIN := .venv/Scripts
else
BIN := .venv/bin
endif
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test lint wheel benchmark

demo: .venv/installed
	$(BIN)/borderfield demo

test: .venv/installed-test
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile

# mypy follows the folders only through a tree of links, which has to be made anew when a file is added.
lint: .venv/installed-test
	$(PIP) --editable ".[lint]" --config-settings editable_mode=strict
	rm -f .venv/installed .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p borderfield
	$(BIN)/lint-imports --no-cache

# As a user would: outside the checkout, in a folder with a space and an accent.
wheel: .venv/pyvenv.cfg
	work="$$(mktemp -d)/réseau 700" && trap 'rm -rf "$${work%/*}"' EXIT && \
	$(BIN)/python -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir "$$work" . && \
	cp constraints.txt "$$work" && cd "$$work" && $(PYTHON) -m venv .venv && $(PIP) borderfield-*.whl && \
	$(BIN)/borderfield demo && $(BIN)/borderfield report borderfield-demo

benchmark: .venv/installed build/peer/installed
	$(BIN)/python benchmarks/paths.py build/peer/$(notdir $(BIN))/python
	$(BIN)/python benchmarks/whole_runs.py build/benchmark

build/peer/installed:
	$(PYTHON) -m venv build/peer
	build/peer/$(notdir $(BIN))/python -m pip install --quiet --disable-pip-version-check pycraf==2.1.0
	touch $@

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/installed: .venv/pyvenv.cfg pyproject.toml constraints.txt
	$(PIP) --editable .
	touch $@

.venv/installed-test: .venv/pyvenv.cfg pyproject.toml constraints.txt
	$(PIP) --editable ".[test]"
	touch $@ .venv/installed
