# Runs the tests, builds the folder that needs no Python, and tries it, on each system.
name: Linux, Windows and macOS

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

env:
  QT_LIBRARIES: >-
    xvfb xauth fonts-dejavu-core libegl1 libgl1 libglib2.0-0t64 libdbus-1-3 libfontconfig1
    libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-24.04, windows-latest, macos-15, macos-15-intel]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y --no-install-recommends $QT_LIBRARIES
      - run: python -m pip install --prefer-binary ".[test]"
      - run: pytest -q -n auto

  # The built folder must carry the texts of the GPL and the LGPL, which only Linux has at hand.
  licence-texts:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/upload-artifact@v7
        with:
          name: licence-texts
          path: /usr/share/common-licenses/
          retention-days: 1

  build:
    needs: licence-texts
    strategy:
      fail-fast: false
      matrix:
        include:
          # A folder runs on the version of the system that built it, and on newer ones.
          - { system: ubuntu-24.04, name: linux }
          - { system: windows-latest, name: windows }
          - { system: macos-15, name: macos-apple-silicon }
          - { system: macos-15-intel, name: macos-intel }
    runs-on: ${{ matrix.system }}
    timeout-minutes: 45
    env:
      ARCHIVE: Fluxscale-${{ matrix.name }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - uses: actions/download-artifact@v8
        with:
          name: licence-texts
          path: build/licence-texts
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y --no-install-recommends $QT_LIBRARIES
      - run: python -m pip install --prefer-binary ".[build]"
      - name: Build
        run: pyinstaller --noconfirm .ci/app/fluxscale.spec
        env:
          FLUXSCALE_LICENCE_TEXTS: build/licence-texts
      - name: Try it with no Python on the path
        run: ${{ runner.os == 'Linux' && 'xvfb-run -a' || '' }} python .ci/app/check.py
      # An uploaded folder would lose its links and its permissions, so it is packed first.
      - name: Pack
        working-directory: dist
        run: |
          case $RUNNER_OS in
            Linux) tar -czf "$ARCHIVE.tar.gz" Fluxscale ;;
            Windows) 7z a "$ARCHIVE.zip" Fluxscale ;;
            macOS) ditto -c -k --keepParent Fluxscale.app "$ARCHIVE.zip" ;;
          esac
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ env.ARCHIVE }}
          path: dist/${{ env.ARCHIVE }}.*
          if-no-files-found: error
