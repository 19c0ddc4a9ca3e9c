//! Card data stays out of the log, at the most verbose level and when calls fail.

use pcsc::{Protocols, ShareMode};
use rig::{Ability, Kiosk, Model, Pcscd, PcscdSetup, Signal, Slot, hex, isolated, on_readers, wait_until};

use crate::checks::{assert_fired, wait_status};

const PIN: &[u8] = b"73915824";
const KEY: &[u8] = &[0xA7, 0xB3, 0xC9, 0xD1, 0xE5, 0xF8];
const CODE: &[u8] = &[0xC7, 0xD9, 0xEB];
/// On the stripe, and in the chip's record.
const CARD_NUMBER: &[u8] = b"4761739001010010";
const CARD_NUMBER_PACKED: &[u8] = &[0x47, 0x61, 0x73, 0x90, 0x01, 0x01, 0x00, 0x10];
const SECRETS: [&[u8]; 5] = [PIN, KEY, CODE, CARD_NUMBER, CARD_NUMBER_PACKED];

/// What may become of a command or a reply that carries a secret.
const FAULTS: [&str; 6] = [
    "garbled --unit command",
    "garbled --unit reply --byte 999",
    "garbled --unit reply --byte 0",
    "lost --unit reply",
    "doubled --unit reply",
    "unplug --unit reply",
];

/// The secrets that a log holds: as text, in hexadecimal or in decimal, whatever stands between the bytes.
fn secrets_in(log: &str) -> Vec<&'static [u8]> {
    let squash = |text: &str| {
        let text = text.to_lowercase().replace("0x", "").replace("\\x", "");
        text.chars().filter(|c| c.is_ascii_alphanumeric() || *c == '\n').collect::<String>()
    };
    let log = squash(log);
    let is_in_log = |secret: &&[u8]| {
        let text = std::str::from_utf8(secret).ok().map(String::from);
        let spellings = [Some(format!("{secret:02x?}")), Some(format!("{secret:?}")), text];
        spellings.into_iter().flatten().any(|spelling| log.contains(&squash(&spelling)))
    };
    SECRETS.into_iter().filter(is_in_log).collect()
}

/// Sends APDUs on a new connection until they all get through, and gives the last response.
fn send_all(kiosk: &Kiosk, slot: &Slot, commands: &[Vec<u8>], mut fault: Option<&str>) -> Vec<u8> {
    rig::wait_for("the APDUs to get through", || {
        let card = slot.try_connect(ShareMode::Shared, Protocols::ANY).ok()?;
        let (last, first) = commands.split_last().unwrap();
        first.iter().try_for_each(|command| card.try_transmit(command).map(drop)).ok()?;
        fault.take().map(|fault| kiosk.sim.send(&format!("fault {fault} --skip-polls")));
        card.try_transmit(last).ok()
    })
}

/// Lets one card do each list of APDUs: with no fault, where the last must end in `90`, and then with each fault.
fn visit(kiosk: &Kiosk, card: &str, dialogues: &[&[Vec<u8>]], faults: &[&str]) {
    let slot = kiosk.insert(card);
    for commands in dialogues {
        let response = send_all(kiosk, &slot, commands, None);
        assert_eq!(response[response.len() - 2], 0x90, "{commands:02X?}");
        for fault in faults {
            // The NU01 hands its card back when the cable goes.
            if !(fault.starts_with("unplug") && kiosk.sim.model == Model::Crt310nu) {
                send_all(kiosk, &slot, commands, Some(fault));
            }
        }
        // Cut short, and far too long.
        let last = commands.last().unwrap();
        for malformed in [[&last[..], &[0, 0]].concat(), last.repeat(80)] {
            drop(slot.try_connect(ShareMode::Shared, Protocols::ANY).map(|card| card.try_transmit(&malformed)));
        }
    }
    assert_fired(kiosk);
    wait_until("the card to come back", || kiosk.control(rig::EJECT, &[]).is_empty());
    kiosk.take();
}

/// Uses every secret that the reader can carry, and gives the log.
fn log_of_visits(model: Model, pcscd: PcscdSetup, faults: &[&str]) -> String {
    let has_antenna = model.has(Ability::Antenna);
    let options = if has_antenna { "rf=on" } else { "" };
    let kiosk = Kiosk::setup(model).option("return_after=off:timeout=3").option(options).start_with(pcscd);
    let with = |header: &str, secret: &[u8]| [&hex(header), secret].concat();

    let select = hex("00 A4 04 00 07 A0000000031010 00");
    let read_record = [select, hex("80 A8 00 00 02 8300 00"), hex("00 B2 01 0C 00")];
    visit(&kiosk, "emv-t1,pin=73915824", &[&[with("00 20 00 01 08", PIN)], &read_record], faults);
    let present = with("FF 20 00 00 03", CODE);
    let change = [present.clone(), with("FF D2 00 01 03", CODE)];
    visit(&kiosk, "sle4442,code=C7D9EB", &[&[present], &change], faults);
    if has_antenna {
        let authenticate = [with("FF 82 00 00 06", KEY), hex("FF 86 00 00 05 01 00 04 60 00")];
        visit(&kiosk, "mifare1k,key=A7B3C9D1E5F8", &[&authenticate], faults);
    }

    let read_tracks = model.spec().codes.track_2;
    for fault in faults.iter().map(Some).chain([None]) {
        wait_status(&kiosk, "card=none");
        fault.map(|fault| kiosk.sim.send(&format!("fault {fault} --code {read_tracks}")));
        kiosk.offer("t1+stripe");
        kiosk.sim.wait("faults_waiting=0");
        if fault.is_none() {
            let stripe = kiosk.contact().connect().transmit(&hex("FF E0 0D B7 00"));
            assert!(stripe.windows(CARD_NUMBER.len()).any(|window| window == CARD_NUMBER));
            // Requests that are refused.
            kiosk.control(3525, format!("command={}", rig::to_hex(KEY).replace(' ', "")).as_bytes());
            kiosk.control(rig::EJECT, &[PIN, b"=", PIN].concat());
        }
        wait_until("the card to come back", || kiosk.control(rig::EJECT, &[]).is_empty());
        kiosk.take();
    }
    kiosk.pcscd.stop(Signal::SIGTERM);
    kiosk.pcscd.log()
}

on_readers!(the_most_verbose_log_holds_no_secret);
fn the_most_verbose_log_holds_no_secret(model: Model) {
    let log = log_of_visits(model, Pcscd::setup().flag("--debug").env("RUST_LOG", "trace"), &FAULTS);
    assert!(log.contains("TRACE ifd_kiosk") && log.contains("the reader is offline"));
    assert!(secrets_in(&log).is_empty(), "{:02X?}", secrets_in(&log));
}

// This is a limit of the promise, and shows that the test above would find a secret.
#[test]
fn pcscd_s_own_apdu_log_holds_them_all() {
    isolated(|| {
        assert_eq!(secrets_in(&log_of_visits(Model::Crt310nu, Pcscd::setup().flag("--apdu"), &[])), SECRETS);
        for spelling in ["[199, 217, 235]", "0xc7,0xd9,0xeb", "C7D9EB", r"\xc7\xd9\xeb"] {
            assert_eq!(secrets_in(spelling), [CODE]);
        }
    });
}
