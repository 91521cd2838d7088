PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check $(PIP_FLAGS)
# The tests run in parallel, and TensorFlow's sums differ with its number of threads.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 TF_NUM_INTRAOP_THREADS=1 TF_NUM_INTEROP_THREADS=1

.PHONY: demo test lint

demo: .venv/has-base
	$(BIN)/ticlog demo

test: .venv/has-tests
	$(ONE_THREAD) $(BIN)/pytest -n auto --dist worksteal $(ARGS)

lint: .venv/has-linters
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --config-file firmware/mypy.ini

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ticlog needs Python 3.11 or later; name one with: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/has-base: pyproject.toml | $(BIN)/python
	$(PIP) --editable .
	touch $@

.venv/has-tests: pyproject.toml | $(BIN)/python
	$(PIP) --editable '.[train,rig,cwa,test]'
	touch $@ .venv/has-base

# The board's stubs replace the standard library's, so they get a folder of their own.
.venv/has-linters: .venv/has-tests
	$(PIP) --editable '.[lint]'
	$(PIP) --upgrade --target .venv/board-stubs 'micropython-nrf-stubs>=1.28,<1.30'
	touch $@
