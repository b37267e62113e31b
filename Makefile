PYTHON ?= python3
BIN := .venv/bin

.PHONY: install replicate test test-oldest lint pins benchmark cluster-test

install: .venv/installed-cluster

replicate: .venv/installed-core
	$(BIN)/farm replicate $(ARGS)

test: .venv/installed-test
	$(BIN)/pytest -q -n 2 --dist loadgroup $(ARGS)

test-oldest: .venv-oldest/installed
	.venv-oldest/bin/pytest -q -n 2 --dist loadgroup tests/farm/engine tests/farm/store tests/solvers/test_contract.py $(ARGS)

lint: .venv/installed-test .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

pins: .venv/installed-test
	PYTHONPATH=tests $(BIN)/python -m golden.pins $(ARGS)

benchmark: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ARGS)

# Needs root, and Debian's iproute2, openssh-server, rsync and tmux.
cluster-test: .venv/installed-test
	tests/cluster/run.sh

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed-core: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@

.venv-oldest/installed: pyproject.toml
	$(PYTHON) -m venv .venv-oldest
	.venv-oldest/bin/pip install --quiet --editable '.[test]' ray==2.49.0 numba==0.62.0
	@touch $@
