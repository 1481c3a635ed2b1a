name: Checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: packaging/pins.txt
      - run: bash .ci/run

  tests:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: windows-latest, python: "3.11" }
          - { os: ubuntu-24.04, python: "3.13" } # the newer NumPy and PySide6 of packaging/pins.txt
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: packaging/pins.txt
      - if: runner.os == 'Windows' # Offscreen Qt finds no fonts there by itself, and text would have no size.
        run: echo "QT_QPA_FONTDIR=$env:WINDIR\Fonts" >> $env:GITHUB_ENV
      - run: python packaging/run.py test
