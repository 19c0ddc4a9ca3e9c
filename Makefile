# make           the driver and both tools, in target/release
# make demo      a card's visit to a simulated reader; MODEL=v4kf picks the reader
# make check     format, clippy and the unit tests
# make test      the lints and the tests through pcscd, with a sample of the fault matrix; FAULT_SEED=N picks it
# make test-all  that, the rest of the matrix, the tests in the VM and the cross checks: see docs/testing.md
# make lint      the lints alone
# make bench     the driver's speed beside libccid's and the wire's; ARGS=--help lists the rows
# make fuzz      each fuzz target for ten minutes: see docs/fuzzing.md
# make soak      a million APDUs over a bad line; ARGS=--help lists the options
# make install, make uninstall, make deb: see docs/install.md

MODEL ?= crt310nu
FUZZ_SECONDS ?= 600
# The tests spend most of their time waiting, so more of them run at once than there are cores.
TEST_THREADS ?= $(shell echo $$((8 * $$(getconf _NPROCESSORS_ONLN))))
# A whole sweep of the matrix keeps eight readers busy, so half as many of those run at once.
matrix_threads = $(shell echo $$((($(TEST_THREADS) + 1) / 2)))
# The seed is chosen once, so that every target of one run of make agrees on what the sample holds.
ifndef FAULT_SEED
FAULT_SEED := $(shell date +%s)
endif

cargo_test = cargo test --workspace --locked --no-fail-fast
# The fuzz crate is left out of measurements, because its tests would switch on the readers' test clock in the driver.
measured = --workspace --exclude ifd-kiosk-fuzz --locked

.PHONY: fuzz bench soak cross-check demo lint venv test-packages
.PHONY: check test test-all test-rest test-matrix-rest test-vm test-build

# Two of these targets at once would overload the machine, and the tests have timeouts.
.NOTPARALLEL:

include packaging/install.mk

demo:
	@scripts/install-packages build demo
	cargo build --workspace --locked
	cargo run --quiet --locked --package rig --example demo -- $(MODEL)

check:
	@scripts/install-packages build lint
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- -D warnings
	$(cargo_test) --lib --bins -- --quiet

# This names only what it leaves out, so a new test is part of it.
test: lint test-build
	@echo "The sample of the fault matrix has FAULT_SEED=$(FAULT_SEED)."
	FAULT_SHARE=sample FAULT_SEED=$(FAULT_SEED) $(cargo_test) -- --test-threads $(TEST_THREADS) --skip vm:: || \
		{ echo "To play the same sample again, run: make test FAULT_SEED=$(FAULT_SEED)"; exit 1; }

test-all: test test-rest

# All that `make test` leaves out, given the same FAULT_SEED.
test-rest: cross-check test-matrix-rest test-vm

test-matrix-rest: test-build
	FAULT_SHARE=rest FAULT_SEED=$(FAULT_SEED) $(cargo_test) --test faults -- --test-threads $(matrix_threads) matrix::

test-vm: test-build
	@scripts/install-packages vm
	$(cargo_test) --tests -- vm::

# The tests start the driver and the tools. Without --tests, Cargo would pick other features for the dependencies than
# `cargo test` does, and the two commands would compile the driver in turn on every run.
test-build: test-packages
	cargo build --workspace --locked --lib --bins --tests

bench:
	@scripts/install-packages build demo bench
	cargo build --release $(measured) --lib --bins --bench speed
	@cargo bench $(measured) --bench speed -- $(ARGS)

soak:
	@scripts/install-packages build demo
	cargo build --release $(measured) --lib --bins --bench soak
	@cargo bench $(measured) --bench soak -- $(ARGS)

lint: venv
	@scripts/lint

fuzz:
	@scripts/install-packages build fuzz
	fuzz/run $(FUZZ_SECONDS) $(FUZZ_TARGETS)

cross-check: test-packages
	scripts/cross-check

venv: target/venv/installed

# Debian's own Python, because pyscard comes from Debian.
target/venv/installed: scripts/requirements.txt | test-packages
	/usr/bin/python3 -m venv --clear --system-site-packages target/venv
	target/venv/bin/pip install --quiet --ignore-installed --no-deps --requirement $<
	touch $@

test-packages:
	@scripts/install-packages build demo deb lint test
