# Building for use, installing and packaging. docs/install.md describes the variables.

PROFILE ?= release
CARGO_TARGET_DIR ?= target
PKG_CONFIG ?= pkg-config
SYSTEM := $(shell uname -s)

profile_folder = $(patsubst dev,debug,$(PROFILE))
# build.rs leaves its files in Cargo's build folder, so that must be the target folder whatever Cargo's settings say.
cargo_build = CARGO_BUILD_BUILD_DIR="$(CARGO_TARGET_DIR)" \
	cargo build --workspace --locked --profile $(PROFILE) --target-dir "$(CARGO_TARGET_DIR)"
pcsc_folder = $(or $(shell $(PKG_CONFIG) --variable=$(1) libpcsclite 2>/dev/null),$(2))

PREFIX ?= /usr/local
ifeq ($(SYSTEM),Darwin)
BUILD ?= $(CARGO_TARGET_DIR)/universal/$(profile_folder)
DRIVERSDIR ?= /usr/local/libexec/SmartCardServices/drivers
else
BUILD ?= $(CARGO_TARGET_DIR)/$(profile_folder)
# pcscd, udev and systemd each look in fixed places, whatever PREFIX is.
DRIVERSDIR ?= $(call pcsc_folder,usbdropdir,/usr/lib/pcsc/drivers)
READERSDIR ?= $(call pcsc_folder,serialconfdir,/etc/reader.conf.d)
system_lib = $(if $(filter /usr/local /usr/local/,$(PREFIX)),/usr/local/lib,/usr/lib)
UDEVDIR ?= $(system_lib)/udev/rules.d
UNITDIR ?= $(system_lib)/systemd/system
endif

folders = $(foreach name,SYSTEM BUILD DESTDIR PREFIX DRIVERSDIR READERSDIR UDEVDIR UNITDIR,$(name)="$($(name))")

.PHONY: all install uninstall deb

ifeq ($(SYSTEM),Darwin)
apple_targets = aarch64-apple-darwin x86_64-apple-darwin
apple_builds = $(foreach target,$(apple_targets),"$(CARGO_TARGET_DIR)/$(target)/$(profile_folder)/$(1)")

all:
	if command -v rustup >/dev/null; then rustup target add $(apple_targets); fi
	$(cargo_build) $(addprefix --target ,$(apple_targets))
	mkdir -p "$(BUILD)"
	for file in libifd_kiosk.dylib kioskcard kiosk-sim; do \
		lipo -create -output "$(BUILD)/$$file" $(call apple_builds,$$file) || exit; \
	done
	cp "$(CARGO_TARGET_DIR)/aarch64-apple-darwin/$(profile_folder)/Info.plist" "$(BUILD)"
else
all:
	@scripts/install-packages build
	$(cargo_build)
endif

# Root may have no cargo, and must not leave files of its own in the user's build. So under sudo, a build is used as it is.
take_as_built := $(shell test -e "$(BUILD)/kioskcard" && { test -n "$$SUDO_USER" || ! command -v cargo >/dev/null; } && echo yes)

install: $(if $(take_as_built),,all)
	@$(folders) packaging/files install

uninstall:
	@$(folders) packaging/files uninstall

DEBDIR ?= .

deb: all
	@scripts/install-packages deb
	@BUILD="$(BUILD)" DRIVERSDIR="$(DRIVERSDIR)" READERSDIR="$(READERSDIR)" packaging/deb/build "$(DEBDIR)"
