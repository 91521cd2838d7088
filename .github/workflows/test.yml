# Installs and tests on the three systems. It has no corpus, so those tests are left out.
name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    env:
      OMP_NUM_THREADS: "1"
      OPENBLAS_NUM_THREADS: "1"
      PYTHONUTF8: "1"
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install as a family does
        run: |
          python -m pip install .
          ticlog --version
          ticlog demo --out "$RUNNER_TEMP/demo"
      - name: Install what the Bluetooth and PDF tests use
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install -y dbus-daemon poppler-utils fonts-liberation fonts-noto-core
      - name: Test
        run: |
          python -m pip install --editable '.[train,rig,cwa,test]'
          python -m pytest -n auto --dist worksteal -m 'not corpus'

  lint:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make lint
