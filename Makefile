PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
COQ := proofs_checks/coq
LOWEST := .venv-lowest
LOWEST_PIP := $(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check --constraint $(LOWEST)/pins.txt
TESTS ?= -n 2 --dist worksteal
export OPENBLAS_NUM_THREADS := 1
export OMP_NUM_THREADS := 1

.PHONY: demo test proofs test-coq lowest lint bench campaign mutation

demo: .venv/installed
	@$(BIN)/reachcert run mecanum --out results/demo

test: .venv/installed-dev
	$(BIN)/python -m pytest -q -n 2 --dist worksteal

# Theorems.v prints the axioms, so it is compiled each time.
proofs:
	@command -v coqc >/dev/null || { echo "This needs Coq and Coquelicot: apt install coq libcoq-coquelicot" >&2; exit 1; }
	cd $(COQ) && coq_makefile -Q . Reachcert -arg '-w -ambiguous-paths' *.v -o CoqMakefile
	rm -f $(COQ)/Theorems.vo
	$(MAKE) --no-print-directory -C $(COQ) -f CoqMakefile -j 2

test-coq: .venv/installed-dev
	$(BIN)/python -m pytest -q -n 2 --dist worksteal -m coq tests/exports

lowest: $(LOWEST)/installed
	$(LOWEST)/bin/python -m pytest -q $(TESTS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.scale
	$(BIN)/python -m benchmarks.routes
	$(BIN)/python -m benchmarks.missions
	$(BIN)/python -m benchmarks.real_robots
	$(BIN)/python -m benchmarks.funnels
	$(BIN)/python -m benchmarks.funnels benchmarks/further/*.toml
	$(BIN)/python -m benchmarks.funnels --lasting
	$(BIN)/python -m benchmarks.funnels benchmarks/further_tasks/*.toml
	$(BIN)/python -m benchmarks.grids
	$(BIN)/python -m benchmarks.coq

campaign: .venv/installed-dev
	$(BIN)/reachcert theory --examples 1000
	REACHCERT_CAMPAIGN=1 $(BIN)/python -m pytest -q tests/checker/test_checker_fuzz.py
	$(BIN)/python -m pytest -q -m campaign

mutation: .venv/installed-dev
	$(BIN)/python tests/mutation/run.py

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "reachcert needs Python 3.11 or later; try make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(PIP) --editable .
	@touch $@

# pypoman's own dependency needs cddlib's and GMP's headers. The standalone build needs only a C compiler.
.venv/installed-dev: .venv/installed
	$(PIP) --editable '.[dev]' pycddlib-standalone cvxopt
	$(PIP) --no-deps pypoman
	@touch $@

# Made anew each time, as pip would keep a version that an earlier bound let in.
$(LOWEST)/installed: pyproject.toml constraints.txt tests/lowest/pins.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) tests/lowest/pins.py > $(LOWEST)/pins.txt
	$(LOWEST_PIP) --editable '.[dev]' pycddlib-standalone cvxopt
	$(LOWEST_PIP) --no-deps pypoman
	@touch $@
