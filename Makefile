PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: install run test test-slow lint reproduce reproduce-quick bench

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

bench: $(INSTALLED)
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.models
	$(BIN)/python -m benchmarks.samplers
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.endurance
