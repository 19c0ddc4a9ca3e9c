use std::fs;
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::Path;
use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::file::FULL;
use super::format::{Line, Lines};
use super::*;
use crate::manual::Sender;
use crate::port::Interrupt;
use crate::port::script::Script;
use crate::wire::{Tap, Unit};
use crate::{MODELS, Model};

fn named(model: &str) -> &'static Model {
    MODELS.iter().find(|row| row.name == model).unwrap()
}

/// What each line of a trace says, without its time.
fn events(trace: &str) -> Vec<String> {
    let event = |line| match line {
        Line::Comment(text) => text,
        Line::Record(record) => record.event.to_string(),
    };
    Lines::new(trace.as_bytes()).map(|line| event(line.unwrap().1)).collect()
}

/// The events that are recorded when the host sends `command`, and the reader says `bytes`.
fn record(model: &str, command: &[u8], bytes: &[u8]) -> Vec<String> {
    crate::port::time::stop();
    let folder = tempfile::tempdir().unwrap();
    let (path, model) = (folder.path().join("trace"), named(model));
    let (script, command) = (Script::serial(), Unit::Frame(command.into()));
    script.expect(&model.driver.framing.encode(&command)).say(bytes);
    let recorder = Recorder::for_driver(TraceFile::open(&path).unwrap());
    let mut wire = recorder.wire(model, Vec::new(), Box::new(script), Interrupt::default());
    let sent = wire.send(&command).unwrap();
    while wire.receive(sent).unwrap().is_some() {}
    drop((wire, recorder));
    events(&fs::read_to_string(path).unwrap()).split_off(2)
}

fn framed(model: &str, text: &[u8]) -> Vec<u8> {
    named(model).driver.framing.encode(&Unit::Frame(text.into())).to_vec()
}

#[test]
fn only_the_form_of_card_data_shows() {
    for (model, command, reply, shown) in [
        ("v2bf", &b"C6a2"[..], &b"P6a022000041234"[..], "P6a02200004{4}"),
        ("v2bf", b"C6a2", b"P6a024111111111", "P6a02{10}"),
        ("v4kf", b"Cf11", b"Pf10050\x90\x00", "Pf10050{2}"),
        ("v4kf", b"D\x00\x0312345678", b"D\x00\x0512345678", "D%00%05{8}"),
        ("crt310nu", b"CZ0ABM", b"PZ002M\x44\x00\x881234567\x00", "PZ002MD%00%88{7}%00"),
        ("crt310nu", b"CZ0ABM", b"PZ002A\x04\x001234\x20\x02\x00\xD0", "PZ002A%04%00{4}%20%02%00%D0"),
        ("crt310nu", b"CZ0ABM", b"PZ002M\x04\x00123456", "PZ002M%04%00{6}"),
        ("crt310v4", b"C`0AB", b"P`002B\x50PUPIapplpro", "P`002BP{4}applpro"),
        ("crt310v4", b"CS3\x00\xB0\x02\x00\x04", b"PS302\x07abc\x90\x00", "PS302%07{3}%90%00"),
        ("crt310v4", b"CS3\x00\xB0\x00\x00\x04", b"PS302\x07abc", "PS302{4}"),
        ("chr1000", b"M35", b"M35\x00\x00\x01\x00AB\x00;?\x00", "M35%00%00%01%00{2}%00;?%00"),
        ("chr1000", b"I22", b"I22\x00\x00\x01\x00\x02\x90\x00", "I22%00%00%01%00%02{2}"),
        ("chr1000", b"Z99", b"Z99\x00\x00\x01\x00\x0212", "Z99%00%00%01{4}"),
        ("crt310nu", b"CI9", b"P1002secret", "P1002{6}"),
        ("crt310nu", b"C10", b"secret", "{6}"),
    ] {
        assert_eq!(record(model, command, &framed(model, reply))[1], format!("< frame {shown}"));
    }
}

#[test]
fn a_damaged_frame_shows_only_if_it_is_plainly_a_status() {
    let damaged = |text: &[u8]| [b"\xF2\x00\x05", text, b"\x03\xFF"].concat();
    assert_eq!(record("crt310v4", b"C10", &damaged(b"P1000"))[1], "< damaged %F2%00%05P1000%03%FF");
    assert_eq!(record("crt310v4", b"C10", &damaged(b"P5102"))[1], "< damaged {10}");
    assert_eq!(record("crt310v4", b"C51", &damaged(b"P5102"))[1], "< damaged {10}");
}

#[test]
fn control_codes_within_a_broken_frame_give_no_byte_away() {
    assert_eq!(record("crt310nu", b"CI9", b"\x00\x09PI402\x47\x06\x15\x39\xAA\x06"), ["> frame CI9", "< noise {13}"]);
    assert_eq!(record("crt310nu", b"CI9", b"\xAA\xBB\x06"), ["> frame CI9", "< noise {2}", "< ack"]);
}

#[test]
fn no_command_that_carries_card_data_shows_any() {
    for model in MODELS {
        for command in model.driver.manual.commands.iter().filter(|command| command.card_data) {
            let texts = [[b"C", command.code, b"SECRETS!"].concat(), [command.code, b"\x00\x08SECRETS!"].concat()];
            let is_its_own = |text: &&Vec<u8>| {
                (model.driver.manual.anatomy)(Sender::Host, text).is_some_and(|parts| parts.code == command.code)
            };
            let shown = mask::command(&model.driver, texts.iter().find(is_its_own).unwrap()).to_string();
            assert!(shown.ends_with("{8}") || shown.ends_with("{10}"), "{} {shown}", model.name);
        }
    }
}

fn poll(recorder: &Recorder, outcome: &str) {
    recorder.begin("position", Vec::new());
    recorder.sent(&Unit::Enq);
    recorder.end(outcome.into());
}

fn recorder_on(path: &Path) -> Arc<Recorder> {
    let recorder = Recorder::for_driver(TraceFile::open(path).unwrap());
    recorder.wire(named("v2bf"), vec!["port=serial".into()], Box::new(Script::serial()), Interrupt::default());
    recorder
}

#[test]
fn of_polls_that_go_alike_the_first_and_the_last_are_kept() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let recorder = recorder_on(file.path());
    (0..1000).for_each(|_| poll(&recorder, "ok empty"));
    poll(&recorder, "ok gate");
    drop(recorder);
    let mut events = events(&fs::read_to_string(&file).unwrap()).split_off(2);
    events.retain(|event| event != "call position" && event != "> enq");
    assert_eq!(events, ["ok empty", "repeat 998", "ok empty", "ok gate"]);
}

#[test]
fn a_full_file_gives_way_to_the_next_until_none_is_left() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("trace");
    fs::write(path.with_extension("1"), "unrelated").unwrap();
    let recorder = recorder_on(&path);
    let filling = "#".repeat(FULL as usize / 2);
    for _ in 0..30 {
        recorder.begin("eject", Vec::new());
        recorder.end(format!("ok {filling}"));
    }
    assert!(recorder.failure().unwrap().contains("full or taken"));
    let sizes: Vec<_> = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().metadata().unwrap().len()).collect();
    assert!(sizes.len() == 10 && sizes.iter().all(|&size| size < FULL + 1000), "{sizes:?}");
    assert_eq!(fs::read_to_string(path.with_extension("1")).unwrap(), "unrelated");
    assert!(fs::read_to_string(path.with_extension("9")).unwrap().lines().nth(1).unwrap().contains(" resume v2bf "));
}

#[test]
fn only_a_trace_or_an_empty_file_is_written_to() {
    let folder = tempfile::tempdir().unwrap();
    let [empty, other, link, newer, torn] =
        ["empty", "other", "link", "newer", "torn"].map(|name| folder.path().join(name));
    fs::write(&empty, "").unwrap();
    fs::write(&other, "root:x:0:0\n").unwrap();
    fs::write(&newer, "ifd-kiosk trace 2\n").unwrap();
    fs::write(&torn, "ifd-kiosk trace 1\n0.1 > fr").unwrap();
    symlink(&empty, &link).unwrap();
    for path in [&other, &link, &newer, folder.path(), Path::new("/dev/null")] {
        assert!(TraceFile::open(path).err().unwrap().to_string().contains("left alone"), "{path:?}");
    }
    assert_eq!(TraceFile::open(&torn).unwrap().path(), torn.with_extension("1"));
    assert_eq!(TraceFile::open(&empty).unwrap().path(), empty);
    assert_eq!(empty.metadata().unwrap().mode() & 0o777, 0o600);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn masked_bytes_come_back(bytes: Vec<u8>, mask: u64) {
        let masked = Masked::new(&bytes, |index| mask >> (index % 64) & 1 == 1);
        prop_assert!(masked.matches(&bytes) && !masked.to_string().contains(char::is_whitespace));
        prop_assert_eq!(masked.to_string().parse(), Ok(masked));
    }

}
