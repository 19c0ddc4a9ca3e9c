# make        the driver and both tools, in target/release
# make demo   a card's visit to a simulated reader; MODEL=v4kf picks the reader
# make test   the lints and every test
# make lint   the lints alone
# make bench  the driver's speed beside libccid's and the wire's; ARGS=--help lists the rows
# make fuzz   each fuzz target for ten minutes: see docs/fuzzing.md
# make soak   a million APDUs over a bad line; ARGS=--help lists the options
# make install, make uninstall, make deb: see docs/install.md

MODEL ?= crt310nu
FUZZ_SECONDS ?= 600
# The tests spend most of their time waiting, so more of them run at once than there are cores.
TEST_THREADS ?= $(shell echo $$((4 * $$(getconf _NPROCESSORS_ONLN))))

.PHONY: fuzz bench soak cross-check demo test lint venv test-packages

include packaging/install.mk

demo:
	@scripts/install-packages build demo
	cargo build --workspace --locked
	cargo run --quiet --locked --package rig --example demo -- $(MODEL)

test: lint cross-check
	cargo build --workspace --locked
	cargo test --workspace --locked --no-fail-fast -- --test-threads $(TEST_THREADS)

bench:
	@scripts/install-packages build demo bench
	cargo build --release --workspace --locked --lib --bins --bench speed
	@cargo bench --workspace --locked --bench speed -- $(ARGS)

soak:
	@scripts/install-packages build demo
	cargo build --release --workspace --locked --lib --bins --bench soak
	@cargo bench --workspace --locked --bench soak -- $(ARGS)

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
	@scripts/install-packages build demo deb test
