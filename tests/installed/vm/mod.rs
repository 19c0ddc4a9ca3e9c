//! The tests that boot the virtual machine. The Makefile picks them out by the `vm::` in their names.

mod gadget;
mod installing;
mod usb;
