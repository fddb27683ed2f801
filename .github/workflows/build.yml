name: Test and package

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The bundle needs the glibc that it was built with. This one has 2.35, and Qt needs 2.34.
          - os: ubuntu-latest
            container: ubuntu:22.04
          - os: windows-latest
          - os: macos-latest
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    timeout-minutes: 90
    steps:
      - name: Prepare the container
        if: matrix.container
        # The runner's own Pythons need its newer glibc, so another is downloaded to an empty folder.
        run: |
          apt-get update
          apt-get install -y --no-install-recommends ca-certificates git lsb-release python3
          echo "AGENT_TOOLSDIRECTORY=/opt/python-tools" >> "$GITHUB_ENV"
        env:
          DEBIAN_FRONTEND: noninteractive
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python scripts/test.py -m "slow or not slow"
      - name: Lint and check types
        if: runner.os == 'Linux'
        run: |
          .venv/bin/ruff check .
          .venv/bin/ruff format --check .
          for platform in linux win32 darwin; do .venv/bin/mypy --platform "$platform"; done
      - run: python scripts/package.py
      - run: python scripts/check_installs.py package wheel
      - uses: actions/upload-artifact@v6
        with:
          name: bundle-${{ runner.os }}
          path: dist/tspga-*
          if-no-files-found: error
      - uses: actions/upload-artifact@v6
        with:
          name: screenshot-${{ runner.os }}
          path: build/self-test/window.png

  newest-python:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.14"
      - name: Install Qt's system libraries
        run: sudo python3 -B scripts/environment.py
      - run: python scripts/test.py -m "slow or not slow"

  release:
    if: startsWith(github.ref, 'refs/tags/v')
    needs: [build, newest-python]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v7
        with:
          pattern: bundle-*
          merge-multiple: true
          path: bundles
      - name: Attach the three bundles to the tag's release
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --generate-notes
          gh release upload "$GITHUB_REF_NAME" bundles/* --clobber
