PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
BENCH_INSTALLED := .venv/installed-bench

.PHONY: install run test test-slow test-avx2 test-generic check-install lint reproduce reproduce-quick bench

install: $(INSTALLED)

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

run: $(INSTALLED)
	$(BIN)/hydroabc run configs/leaf_river_sacsma_abc.yaml

test: $(INSTALLED)
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

test-slow: $(INSTALLED)
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 -m slow

# What numba generates for other processors. The first needs one that has AVX2.
test-avx2:
	NUMBA_CPU_NAME=haswell NUMBA_CPU_FEATURES=+avx2,+fma $(MAKE) test

test-generic:
	NUMBA_CPU_NAME=generic $(MAKE) test

check-install:
	$(PYTHON) .ci/check-install

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

reproduce: $(INSTALLED)
	$(BIN)/hydroabc reproduce

# From nothing, since runs that an earlier version made would be taken as done.
reproduce-quick: $(INSTALLED)
	rm -rf runs/ci
	$(BIN)/hydroabc reproduce --quick --out runs/ci

$(BENCH_INSTALLED): $(INSTALLED)
	$(BIN)/python -m pip install --quiet --editable ".[bench]"
	touch $@

bench: $(BENCH_INSTALLED)
	$(BIN)/python -m benchmarks
