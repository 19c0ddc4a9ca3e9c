//! The driver's traces: what they leave out, and where they go.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use ifd_kiosk_diagnosis::replay;
use rig::{Ability, Kiosk, Model, Pcscd, Signal, apdu, hex, isolated, on_readers, run, scratch};

use crate::{CARD_NUMBER, kioskcard, text};

/// Everything secret in a [`session`] has this in it, which a trace would write as it is.
const MARK: &str = "ZQX";
/// The `SCARD_CTL_CODE` number for a vendor command.
const RAW: u32 = 3525;
/// Operations whose calls have each kind of argument, by their numbers.
const SERVICES: [(u32, &str); 9] = [
    (3513, "show=red blink_ms=500"),
    (3513, "show=off"),
    (3514, "beeps=2"),
    (3516, ""),
    (3521, "time=2030-01-31T23:59:00"),
    (3522, "data=4B20494F"),
    (3523, "moves=2"),
    (3524, "action=hold"),
    (3509, ""),
];

fn traced(model: Model, options: &str) -> (Kiosk, PathBuf) {
    let path = scratch().join("trace");
    let setup = Kiosk::setup(model).option("return_after=off:raw=on").option(options);
    let setup = setup.option(&format!("trace={}", path.display()));
    let setup = if model.has(Ability::Antenna) { setup.option("rf=on") } else { setup };
    let setup = if model.has(Ability::Sam) { setup.option("sams=1").sim_flags("--sam 1=t1") } else { setup };
    (setup.start(), path)
}

/// Stops pcscd and returns the trace, which must be free of secrets.
#[track_caller]
fn finish(kiosk: &Kiosk, path: &Path) -> String {
    kiosk.pcscd.stop(Signal::SIGTERM);
    let trace = fs::read_to_string(path).unwrap();
    for shown in [&trace, &run(&mut kioskcard(&["decode", text(path)])).success()] {
        for secret in [MARK, "5A5158", &CARD_NUMBER[..8]] {
            assert_eq!(shown.lines().find(|line| line.contains(secret)), None);
        }
    }
    trace
}

#[track_caller]
fn assert_replays(trace: &str) {
    if let Err(bad) = replay(trace.as_bytes()) {
        let before: Vec<_> = trace.lines().take(bad.line + 3).skip(bad.line.saturating_sub(25)).collect();
        panic!("{bad}\n{}", before.join("\n"));
    }
}

/// Works each kind of card that the model takes, through pcscd, and returns the trace.
pub fn session(model: Model) -> String {
    let (kiosk, path) = traced(model, "");
    let secret = MARK.repeat(4);
    let card = kiosk.connect(&format!("emv,track1={secret}"));
    assert_eq!(card.exchange(&apdu::echo(secret.as_bytes())), apdu::ok(secret.as_bytes()));
    kiosk.hand_back();

    let card = kiosk.connect("t1");
    let long = MARK.repeat(if model.has(Ability::ExtendedApdus) { 400 } else { 80 });
    assert_eq!(card.exchange(&apdu::echo(long.as_bytes())), apdu::ok(long.as_bytes()));
    kiosk.hand_back();

    let card = kiosk.connect("sle4442,code=5A5158");
    card.expect("FF 20 00 00 03 5A5158", "9007");
    card.expect("FF D0 00 40 03 5A5158", "9000");
    card.expect("FF B0 00 40 03", "5A5158 9000");
    card.expect("FF B1 00 00 04", "07 5A5158 9000");
    kiosk.hand_back();

    if model.has(Ability::Antenna) {
        let card = kiosk.connect("mifare1k,uid=5A515800,key=5A51585A5158");
        card.expect("FF 82 00 00 06 5A51585A5158", "9000");
        card.expect("FF 86 00 00 05 01 00 04 60 00", "9000");
        card.expect("FF D6 00 04 10 5A51585A 51585A51 585A5158 5A51585A", "9000");
        card.expect("FF B0 00 04 10", "5A51585A 51585A51 585A5158 5A51585A 9000");
        kiosk.hand_back();
        let card = kiosk.connect("typea,uid=045A5158005A51");
        assert_eq!(card.exchange(&apdu::echo(secret.as_bytes())), apdu::ok(secret.as_bytes()));
        kiosk.hand_back();
    }
    if model.has(Ability::Sam) {
        assert_eq!(kiosk.sam(1).connect().exchange(&apdu::echo(secret.as_bytes())), apdu::ok(secret.as_bytes()));
    }
    // Each model refuses those that it lacks.
    for (operation, input) in SERVICES {
        kiosk.control(operation, input.as_bytes());
    }
    // A vendor command that no manual has.
    kiosk.control(RAW, format!("command=437E7E{}", "5A5158".repeat(4)).as_bytes());
    let trace = finish(&kiosk, &path);
    assert_eq!(path.metadata().unwrap().mode() & 0o777, 0o600);
    trace
}

on_readers!(a_session_is_masked_and_replays);
fn a_session_is_masked_and_replays(model: Model) {
    let trace = session(model);
    assert!(trace.contains("> frame C~~{12}\n"), "{trace}");
    assert_replays(&trace);
}

on_readers!(faults_on_the_line_leak_nothing_and_replay);
fn faults_on_the_line_leak_nothing_and_replay(model: Model) {
    let (kiosk, path) = traced(model, "");
    let exchange = model.spec().codes.apdu;
    let card = kiosk.connect("t1");
    // Among the data is every link's ACK, NAK and start of a frame.
    let secret = [MARK.as_bytes(), &hex("06 15 1006 1015 F2 01"), MARK.as_bytes()].concat();
    for fault in ["garbled", "garbled --byte 0", "cut-short", "noise", "doubled", "split --ms 400"] {
        kiosk.sim.send(&format!("fault {fault} --start {exchange} --unit reply"));
        if card.try_transmit(&apdu::echo(&secret)).is_err() {
            break;
        }
    }
    let trace = finish(&kiosk, &path);
    assert!(trace.contains("< damaged {"), "{trace}");
    assert_replays(&trace);
}

#[test]
fn an_encrypted_link_shows_neither_key_nor_text() {
    isolated(|| {
        let (kiosk, path) = traced(Model::V4kf, "encrypt=on");
        kiosk.connect("emv").exchange(&apdu::echo(MARK.as_bytes()));
        let trace = finish(&kiosk, &path);
        let frames = trace.lines().filter_map(|line| line.split_once(" frame ")).map(|(_, text)| text);
        let secured: Vec<_> = frames.skip_while(|text| !text.starts_with("Cg6")).collect();
        // At most `D` and a length, or a reply's header, comes before the masked bytes.
        assert!(
            secured.len() > 9 && secured.iter().all(|text| text.find('{') <= Some(7) && text.contains('}')),
            "{trace}"
        );
        assert!(replay(trace.as_bytes()).unwrap_err().problem.contains("encrypt=off"));
    });
}

on_readers!(a_reader_that_goes_and_returns_replays: crt310nu, v2bf, chr1000);
fn a_reader_that_goes_and_returns_replays(model: Model) {
    let (kiosk, path) = traced(model, "");
    kiosk.insert("t0");
    for (away, back) in [("power off", "power on"), ("unplug", "plug")] {
        kiosk.sim.send(away);
        kiosk.wait_absent();
        let commands = kiosk.sim.counter("commands");
        kiosk.sim.send(back);
        kiosk.sim.wait(&format!("counters.commands>={}", commands + 30));
    }
    let trace = finish(&kiosk, &path);
    assert!(trace.contains("fail no-answer") && trace.contains(" repeat "), "{trace}");
    assert_replays(&trace);
}

#[test]
fn two_readers_and_two_runs_share_a_name() {
    isolated(|| {
        let path = scratch().join("trace");
        let setups = [Model::V2bf, Model::Crt310v4]
            .map(|model| Kiosk::setup(model).option(&format!("trace={}", path.display())));
        let kiosks = Kiosk::several(setups, Pcscd::setup());
        for _ in 0..2 {
            kiosks.iter().for_each(|kiosk| _ = kiosk.sim.wait("entry=true"));
            kiosks[0].pcscd.restart();
        }
        kiosks[0].pcscd.stop(Signal::SIGTERM);
        for path in [path.clone(), path.with_extension("1")] {
            let trace = fs::read_to_string(path).unwrap();
            assert!(trace.matches("# Recorded by the driver").count() >= 2, "{trace}");
            assert_replays(&trace);
        }
    });
}

#[test]
fn a_trace_that_cannot_be_written_stops_no_reader() {
    isolated(|| {
        let folder = scratch();
        run(Command::new("mount").args(["-t", "tmpfs", "-o", "size=8k", "tmpfs"]).arg(&folder)).success();
        let (full, precious) = (folder.join("trace"), folder.join("precious"));
        fs::write(&precious, "Do not lose me.\n").unwrap();
        let setups = [&full, &precious, &folder.join("missing/trace")]
            .map(|path| Kiosk::setup(Model::V2bf).option(&format!("trace={}", path.display())));
        let kiosks = Kiosk::several(setups, Pcscd::setup());
        for card in kiosks.iter().map(|kiosk| kiosk.connect("t1")) {
            (0..30).for_each(|_| card.expect("80 10 00 00 01 AA 00", "AA 9000"));
        }
        let log = kiosks[0].pcscd.log();
        assert_eq!((log.matches("the trace ends here").count(), log.matches("no trace is recorded").count()), (1, 2));
        assert_eq!(fs::read_to_string(precious).unwrap(), "Do not lose me.\n");
        run(&mut kioskcard(&["decode", text(&full)])).success();
    });
}
