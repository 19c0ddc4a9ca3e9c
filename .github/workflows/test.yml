name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  make:
    name: make ${{ matrix.target }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        # Together these are `make test-all`.
        target: [test, test-matrix-rest, test-vm, cross-check]
    # The scripts install Debian's packages, and each test makes namespaces and mounts for its own pcscd.
    container:
      image: debian:12
      options: --privileged --init
    env:
      # Every job has the same seed, so the sample and the rest add up to the whole fault matrix.
      FAULT_SEED: ${{ github.run_number }}
    steps:
      - name: Install git and make
        run: |
          apt-get update
          apt-get install --yes --no-install-recommends ca-certificates git make
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      # The checkout belongs to the runner's user, whose files root cannot write from inside a user namespace.
      - name: Give the checkout to root
        run: chown -R root:root .
      - run: make ${{ matrix.target }}
