PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test suite laws lint benchmark published pins

demo: .venv/.runtime
	$(BIN)/index-factory demo --out demo

test: .venv/.dev
	$(MAKE) --no-print-directory --jobs 2 lint suite

# There is a test process for each core, so their libraries get no threads of their own.
suite: .venv/.dev
	$(BIN)/index-factory test index_specs
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --dist loadgroup

# The suite tries a few seeds. For others, give FIRST_SEED and SEEDS.
FIRST_SEED ?= 1000
SEEDS ?= 300
laws: .venv/.dev
	FIRST_SEED=$(FIRST_SEED) SEEDS=$(SEEDS) OMP_NUM_THREADS=1 \
		$(BIN)/pytest tests/laws --numprocesses auto --dist loadgroup -q -r fE

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The peers hold some libraries back, so they get an environment of their own.
benchmark: .venv/.runtime .venv-peers/.peers
	$(BIN)/python benchmarks/run.py --peers .venv-peers/bin/python

published: .venv/.runtime
	$(BIN)/python benchmarks/published.py

# Needs uv.
pins:
	uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml -o pins/runtime.txt
	uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml --extra dev --extra cluster -c pins/runtime.txt -o pins/dev.txt
	uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml --extra peers -o pins/peers.txt

.venv/.runtime: pyproject.toml pins/runtime.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -r pins/runtime.txt
	$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --editable .
	$(BIN)/python -m compileall -q factory
	touch $@

.venv/.dev: .venv/.runtime pins/dev.txt
	$(BIN)/pip install --quiet --disable-pip-version-check -r pins/dev.txt
	touch $@

.venv-peers/.peers: pins/peers.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet --disable-pip-version-check -r pins/peers.txt
	touch $@
