# The first interpreter for which python-graphblas has wheels, or else the default one.
HAS_WHEELS := import sys, ensurepip; sys.exit(not (3, 11) <= sys.version_info < (3, 14))
PYTHON ?= $(shell for p in python3 python3.13 python3.12 python3.11; do \
	$$p -c '$(HAS_WHEELS)' 2>/dev/null && echo $$p && exit; done; echo python3)
BIN := .venv/bin
RANKS ?= 1
ifneq ($(RANKS),1)
LAUNCH := $(BIN)/mpiexec -n $(RANKS)
endif

.PHONY: demo test quick test-arm test-windows lint notebooks

# make demo [RANKS=4] [GRAPH=file SOURCE=v [FLAGS=--undirected]]
demo: .venv/.mpich
ifdef GRAPH
	@$(LAUNCH) $(BIN)/semiring-bfs search "$(GRAPH)" $(if $(SOURCE),--source="$(SOURCE)") --validate $(FLAGS)
else
	@$(BIN)/semiring-bfs generate 18 .venv/rmat18.npz
	@$(LAUNCH) $(BIN)/semiring-bfs search .venv/rmat18.npz --source=$(or $(SOURCE),2) --validate $(FLAGS)
endif

test: lint
	$(BIN)/pytest

quick: lint
	$(BIN)/pytest -m "not mpi and not notebook"

# These two set up an emulator on a Debian host. TESTS=... narrows them.
test-arm: TESTS ?= tests/runtime/test_vectors.py tests/runtime/test_lanes.py tests/engines tests/sparse tests/algorithms tests/test_generators.py
test-arm: $(BIN)/python
	tests/platforms/arm.sh neon $(TESTS)
	tests/platforms/arm.sh sve $(TESTS)

test-windows: $(BIN)/python
	tests/platforms/windows.sh -m "not mpi and not notebook" --ignore tests/distributed $(TESTS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

notebooks: .venv/.notebooks
	$(BIN)/jupyter lab notebooks

# .venv/.NAME says that the package is installed with the extra NAME.
.venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	@touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv
