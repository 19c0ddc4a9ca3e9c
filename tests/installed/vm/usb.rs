//! Hot-plugging on a real kernel, from the installed files and with no reader.conf.

use std::{fs, process::Command, thread, time::Duration};

use rig::{Ability, Model, Slot, apdu, in_vm, repository, run, wait_until};

use super::gadget::{Face, Gadget};
use crate::system::{SERIAL_LIBRARY, clear_log, log, make, make_deb, sh, wait_log, wait_slots, watch_pcscd, write};

/// A unit with the contact and the control slot only. The V4 can say that it has no antenna only if it has no heads.
const BARE: &str = "--sams 0 --no-antenna --heads none";

/// How pcscd runs from version 2.4.
const HARDENED: &str = "[Service]
User=pcscd
RuntimeDirectory=pcscd
RuntimeDirectoryPreserve=yes
ProtectSystem=strict
ProtectHome=yes
ProtectKernelTunables=yes
CapabilityBoundingSet=
NoNewPrivileges=yes
MemoryDenyWriteExecute=yes
RestrictRealtime=yes
SystemCallFilter=@system-service
SystemCallFilter=~@resources @privileged
";

#[test]
fn crt310nu_after_make_install() {
    let install = || drop(run(make().arg("install")).success());
    in_vm(|_| (), |_| plug_and_play(Model::Crt310nu, install));
}

#[test]
fn crt310v4_from_the_package() {
    in_vm(make_deb, |folder| {
        plug_and_play(Model::Crt310v4, || drop(sh(&format!("dpkg --install {}/*.deb", folder.display()))));
    });
}

/// The steps share a VM, since a boot takes longer than most of them.
fn plug_and_play(model: Model, install: impl FnOnce()) {
    macro_rules! steps {
        ($($step:ident),+ $(,)?) => {$(
            println!("{model}: {}", stringify!($step));
            clear_log();
            $step(model);
            wait_slots(0);
        )+};
    }
    let _log = watch_pcscd();
    install();
    steps!(
        has_the_slots_that_the_reader_reports,
        says_when_a_setting_needs_an_antenna_that_the_unit_lacks,
        carries_frames_of_any_length,
        survives_being_unplugged_during_an_apdu,
        tells_twins_apart,
        waits_for_a_late_node,
        passes_over_other_interfaces,
        refuses_numbered_reports,
        is_found_without_a_path,
        is_checked_without_pcscd,
        opens_as_the_user_pcscd,
    );
}

fn title(model: Model) -> String {
    format!("{} {}", model.spec().vendor, model.spec().product)
}

fn plugged(model: Model, face: Face, sim_flags: &str) -> Gadget {
    let reader = Gadget::new(model, 0, face, sim_flags);
    reader.plug();
    reader
}

#[track_caller]
fn assert_holds(slot: &Slot, id: &str) {
    assert_eq!(slot.connect().exchange(apdu::IDENTITY), apdu::ok(id.as_bytes()));
}

#[track_caller]
fn assert_reads_a_card(reader: &Gadget) {
    let slots = wait_slots(2);
    reader.sim.send("offer t1,id=card");
    assert_holds(&slots[0], "card");
}

fn has_the_slots_that_the_reader_reports(model: Model) {
    // As power-saving tools do.
    write("/run/udev/rules.d/60-save.rules", r#"ENV{DEVTYPE}=="usb_device", ATTR{power/control}="auto""#);
    sh("udevadm control --reload");

    let reader = plugged(model, Face::Plain, "--sams 2 --sam 2=t1,id=sam");
    let slots = wait_slots(5);
    assert_eq!(slots[0].name(), format!("{} [HID Interface] 00 00", title(model)));
    assert_holds(&slots[3], "sam");
    reader.sim.send("offer mifare1k");
    slots[1].wait_present();
    assert!(sh("pcsc_scan -n -c").contains("ATR: 3B 8F 80 01"));
    sh("kioskcard eject");
    reader.sim.wait("gate");

    assert_eq!(sh(&format!("cat {}/power/control", reader.sysfs())), "on");
    assert_eq!(sh(&format!("udevadm settle; stat -c '%U %G %a' {}", reader.hidraw())), "root root 660");
    assert_eq!(sh(&format!("flock --nonblock {} true || echo held", reader.hidraw())), "held");
}

fn says_when_a_setting_needs_an_antenna_that_the_unit_lacks(model: Model) {
    write("/etc/ifd-kiosk.toml", "interface = contactless");
    let _reader = plugged(model, Face::Plain, BARE);
    wait_slots(2);
    wait_log("interface=contactless, but it has no antenna");
    sh("rm /etc/ifd-kiosk.toml");
}

fn carries_frames_of_any_length(model: Model) {
    let reader = plugged(model, Face::Plain, BARE);
    reader.sim.send("offer t1");
    let card = wait_slots(2)[0].connect();
    let extended = model.has(Ability::ExtendedApdus).then_some(3000);
    // Of 64 lengths in a row, one fills its last report exactly, in each direction.
    for length in (40..40 + 64).chain([255]).chain(extended) {
        let data = apdu::pattern(length);
        assert_eq!(card.transmit(&apdu::echo(&data)), apdu::ok(&data), "{length} bytes");
    }
    // These look like padding, an ACK, a NAK and a frame, wherever a report starts.
    for byte in [0xFF, 0x06, 0x15, 0xF2] {
        assert_eq!(card.transmit(&apdu::echo(&[byte; 200])), apdu::ok(&[byte; 200]));
    }
}

fn survives_being_unplugged_during_an_apdu(model: Model) {
    // Were the unplugging missed, the call would outlast the test's patience.
    write("/etc/ifd-kiosk.toml", "timeout = 600\n");
    let reader = plugged(model, Face::Plain, BARE);
    reader.sim.send("offer t1");
    let card = wait_slots(2)[0].connect();
    let before = reader.sim.counter("apdus");
    let call = thread::spawn(move || card.try_transmit(&apdu::delay(u16::MAX)));
    reader.sim.wait(&format!("counters.apdus>={}", before + 1));

    clear_log();
    reader.unplug();
    reader.sim.send("power cycle");
    reader.sim.send("pull");
    reader.plug();
    wait_until("the call to fail", || call.is_finished());
    assert!(call.join().unwrap().is_err());

    wait_log("Attempting startup");
    assert_reads_a_card(&reader);
    let log = log();
    let ours = log.lines().filter(|line| line.contains("ifd-kiosk:")).count();
    assert!((1..=12).contains(&ours) && log.lines().count() <= 60, "{log}");
    fs::remove_file("/etc/ifd-kiosk.toml").unwrap();
}

fn tells_twins_apart(model: Model) {
    // The first node goes to the second bus, so that taking nodes in order would cross the two.
    sh("systemctl stop pcscd.service");
    let [second, first] = [1, 0].map(|controller| {
        let reader = Gadget::new(model, controller, Face::Plain, BARE);
        reader.plug();
        reader.hidraw();
        reader
    });
    let slots = wait_slots(4);
    first.sim.send("offer t1,id=first");
    second.sim.send("offer t1,id=second");
    assert_holds(&slots[0], "first");
    assert_holds(&slots[2], "second");

    first.unplug();
    assert_holds(&wait_slots(2)[0], "second");
}

/// Lets the driver's first tries fail.
fn let_pcscd_call() {
    wait_log("Attempting startup");
    thread::sleep(Duration::from_millis(500));
}

fn waits_for_a_late_node(model: Model) {
    write("/sys/bus/hid/drivers_autoprobe", "0");
    let _reader = plugged(model, Face::Plain, "--sams 1 --sam 1=t1,id=sam");
    let_pcscd_call();
    assert!(!fs::exists("/dev/hidraw0").unwrap());
    write("/sys/bus/hid/drivers_autoprobe", "1");
    let device = fs::read_dir("/sys/bus/hid/devices").unwrap().next().unwrap().unwrap().file_name();
    write("/sys/bus/hid/drivers_probe", device.to_str().unwrap());
    assert_holds(&wait_slots(4)[2], "sam");
    assert!(!log().contains("offline"), "{}", log());
}

fn passes_over_other_interfaces(model: Model) {
    assert_reads_a_card(&plugged(model, Face::Composite, BARE));
}

fn refuses_numbered_reports(model: Model) {
    let reader = plugged(model, Face::Numbered, BARE);
    wait_log("CRT-350N");
    assert_eq!(reader.sim.counter("bytes_in"), 0);
}

/// By the port `usb` in reader.conf, and by the friendly name as on macOS.
fn is_found_without_a_path(model: Model) {
    write("/run/systemd/system/pcscd.service.d/no-bundles.conf", {
        "[Service]\nInaccessiblePaths=/usr/lib/pcsc/drivers/ifd-kiosk.bundle\n"
    });
    let entry = format!("FRIENDLYNAME Kiosk\nDEVICENAME {model}:usb:rf=off:sams=0\nLIBPATH {SERIAL_LIBRARY}\n");
    write("/etc/reader.conf.d/kiosk", entry);
    sh("systemctl daemon-reload; systemctl restart pcscd.service");
    wait_slots(2);
    let reader = plugged(model, Face::Plain, BARE);
    assert_reads_a_card(&reader);
    sh("systemctl stop pcscd.service");
    sh("rm /etc/reader.conf.d/kiosk /run/systemd/system/pcscd.service.d/no-bundles.conf; systemctl daemon-reload");

    reader.sim.send("pull");
    reader.sim.send("offer t1,id=mac");
    let mut host = Command::new("/usr/bin/python3");
    host.arg("-IS").arg(repository().join("tests/installed/polling_host.py"));
    let response = run(host.args([SERIAL_LIBRARY, &title(model), &rig::to_hex(apdu::IDENTITY)])).success();
    assert_eq!(rig::hex(&response), apdu::ok(b"mac"));
}

fn is_checked_without_pcscd(model: Model) {
    let reader = plugged(model, Face::Plain, BARE);
    wait_slots(2);
    assert!(sh("kioskcard detect").starts_with(&format!("{model}:usb  {}", title(model))));
    let check =
        |model: Model| run(Command::new("sh").arg("-c").arg(format!("kioskcard check --unattended {model}:usb")));
    assert!(check(model).failure().contains("pcscd (process"));

    sh("systemctl stop pcscd.socket pcscd");
    let other = Model::ALL.into_iter().find(|&other| other != model && other.spec().usb_id.is_some()).unwrap();
    assert!(check(other).failure().contains(&format!("Use the device name {model}:usb")));
    reader.sim.send("offer t1");
    let output = check(model).success();
    assert!(
        output.contains("ok   chip") && output.contains("ok   assumption  the reader confirms a cancel"),
        "{output}"
    );
    sh("systemctl start pcscd.socket pcscd");
}

fn opens_as_the_user_pcscd(model: Model) {
    sh("echo pcscd:x:64900:64900::/:/bin/false >>/etc/passwd; echo pcscd:x:64900: >>/etc/group");
    write("/run/systemd/system/pcscd.service.d/hardened.conf", HARDENED);
    // udev looks up a group's name only as it reads the rules.
    sh("systemctl daemon-reload; systemctl restart systemd-udevd.service pcscd.service");
    let reader = plugged(model, Face::Plain, BARE);
    assert_reads_a_card(&reader);
    assert_eq!(sh("stat -c %U /proc/$(systemctl show --value -p MainPID pcscd.service)"), "pcscd");
    assert_eq!(sh(&format!("stat -c '%U %G %a' {}", reader.hidraw())), "root pcscd 660");
    assert!(!log().contains("offline"), "{}", log());
    drop(reader);
    wait_slots(0);

    // The permissions may come late too.
    write("/run/udev/rules.d/99-late.rules", r#"SUBSYSTEM=="hidraw", MODE="0600""#);
    sh("udevadm control --reload");
    clear_log();
    let reader = plugged(model, Face::Plain, BARE);
    let_pcscd_call();
    assert_eq!(reader.sim.counter("bytes_in"), 0);
    sh(&format!("udevadm settle; chmod 660 {}", reader.hidraw()));
    assert_reads_a_card(&reader);

    // The example rule for a serial port, on the VM's spare one.
    sh("cat /usr/share/doc/ifd-kiosk/examples/93-*.rules /usr/local/share/doc/ifd-kiosk/examples/93-*.rules \
        2>/dev/null | sed s/ttyS0/ttyS1/ >/etc/udev/rules.d/93-serial.rules
        udevadm control --reload; udevadm trigger --settle --name-match=ttyS1");
    assert_eq!(sh("stat -c '%G %a' /dev/ttyS1"), "pcscd 660");
}
