PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint docs

demo: $(VENV)/.demo
	$(BIN)/python examples/sizing.py

test: $(VENV)/.dev
	$(BIN)/python -m pytest -n 2

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy tirostream adapters
	@# The examples and benchmarks import tirostream.adapters, which mypy finds only in the installed layout.
	rm -rf build/typed && mkdir -p build/typed
	cp -R tirostream examples benchmarks build/typed && cp -R adapters build/typed/tirostream
	cd build/typed && $(abspath $(BIN))/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache examples benchmarks

# The site has the layout of the repository, so that the same links serve in both. Open build/site/index.html.
docs: $(VENV)/.dev
	rm -rf build/manual build/code && mkdir -p build/manual build/code
	cp -R README.md CHANGELOG.md docs examples benchmarks build/manual && rm -rf build/manual/benchmarks/out
	cp -R tirostream build/code && cp -R adapters build/code/tirostream
	$(BIN)/mkdocs build --strict

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.demo: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[simpy,progress,plot]"
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
