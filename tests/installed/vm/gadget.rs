//! A USB device in the VM, with a simulated reader behind it.

use std::{fs, os::unix::fs::symlink, path::PathBuf};

use rig::{Model, Sim, wait_for};

use crate::system::{sh, simulate, write};

const GADGETS: &str = "/sys/kernel/config/usb_gadget";

/// A vendor's collection with one input and one output report of 64 bytes, after any items in `more`.
fn descriptor(more: &str) -> Vec<u8> {
    rig::hex(&format!("06 00FF 09 01 A1 01 {more} 15 00 26 FF00 75 08 95 40 09 01 81 02 09 01 91 02 C0"))
}

/// What a device shows the host.
#[derive(Clone, Copy, PartialEq)]
pub enum Face {
    Plain,
    /// Two interfaces of another class come before the HID one.
    Composite,
    /// Its reports have the ID 4.
    Numbered,
}

pub struct Gadget {
    pub sim: Sim,
    folder: PathBuf,
    controller: u8,
}

impl Gadget {
    /// A reader that is not plugged in yet. Each of the controllers 0 and 1 is a bus of its own.
    pub fn new(model: Model, controller: u8, face: Face, sim_flags: &str) -> Self {
        sh("mountpoint -q /sys/kernel/config || mount -t configfs configfs /sys/kernel/config");
        let folder = PathBuf::from(format!("{GADGETS}/reader{controller}"));
        let (vendor, product) = model.spec().usb_id.expect("the model has no USB version");
        write(folder.join("idVendor"), format!("{vendor:#06x}"));
        write(folder.join("idProduct"), format!("{product:#06x}"));
        write(folder.join("functions/hid.reader/report_length"), "64");
        let report_id = if face == Face::Numbered { "85 04" } else { "" };
        write(folder.join("functions/hid.reader/report_desc"), descriptor(report_id));
        fs::create_dir(folder.join("configs/c.1")).unwrap();
        for function in (face == Face::Composite).then_some("acm.other").into_iter().chain(["hid.reader"]) {
            fs::create_dir_all(folder.join("functions").join(function)).unwrap();
            symlink(folder.join("functions").join(function), folder.join("configs/c.1").join(function)).unwrap();
        }
        let numbers = fs::read_to_string(folder.join("functions/hid.reader/dev")).unwrap();
        let node = format!("/dev/hidg{}", numbers.trim().split_once(':').unwrap().1);
        Self { sim: simulate(model, "--hid", &node, sim_flags), folder, controller }
    }

    pub fn plug(&self) {
        write(self.folder.join("UDC"), format!("dummy_udc.{}", self.controller));
    }

    pub fn unplug(&self) {
        write(self.folder.join("UDC"), "\n");
    }

    /// The device's folder in the host side's sysfs.
    pub fn sysfs(&self) -> String {
        format!("/sys/bus/usb/devices/{}-1", self.controller + 1)
    }

    /// Waits for the device's hidraw node.
    pub fn hidraw(&self) -> String {
        let find = format!("ls {}/*:*/*/hidraw 2>/dev/null || true", self.sysfs());
        let node = || Some(format!("/dev/{}", sh(&find))).filter(|node| node != "/dev/" && fs::exists(node).unwrap());
        wait_for("the hidraw node", node)
    }
}

impl Drop for Gadget {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.sim.process.signal(rig::Signal::SIGTERM);
            self.sim.process.wait_exit();
            // Taking a function out of its configuration unplugs the device.
            sh(&format!("cd {}; rm configs/c.1/*.*; rmdir configs/c.1 functions/* $PWD", self.folder.display()));
        }
    }
}
