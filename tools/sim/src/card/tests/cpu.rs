use std::{
    io::{Read, Write},
    net::{TcpListener, TcpStream},
    thread,
    time::Duration,
};

use super::{card, hex};
use crate::card::{Card, Protocol, Voltage};

fn powered(description: &str) -> Card {
    let mut card = card(description);
    card.cpu().unwrap().cold_reset(Voltage::V5).unwrap();
    card
}

fn send(card: &mut Card, command: &[u8]) -> Vec<u8> {
    card.cpu().unwrap().transmit(command).unwrap().bytes
}

#[track_caller]
fn script(card: &mut Card, steps: &[(&str, &str)]) {
    for (command, response) in steps {
        assert_eq!(send(card, &hex(command)), hex(response), "{command}");
    }
}

#[test]
fn atrs_are_well_formed_and_only_one_fails_emv() {
    use Protocol::{T0, T1};
    for (name, first, both, emv) in
        [("t0", T0, false, true), ("t1", T1, false, true), ("t0t1", T0, true, true), ("nonemv", T1, false, false)]
    {
        let atr = card(name).cpu().unwrap().cold_reset(Voltage::V3).unwrap();
        assert!(atr.is_well_formed(), "{name}");
        assert_eq!((atr.first_protocol(), atr.offers(T0) && atr.offers(T1), atr.passes_emv()), (first, both, emv));
    }
    for broken in ["3B", "3B6800", "3B80800100", "00600000"] {
        assert!(!powered(&format!("t0,atr={broken}")).cpu().unwrap().atr().unwrap().is_well_formed(), "{broken}");
    }
}

#[test]
fn pps_works_only_straight_after_a_reset() {
    let mut card = powered("t0t1");
    let chip = card.cpu().unwrap();
    assert_eq!(chip.atr().unwrap().ta1(), 0x13);
    assert!(chip.pps(Protocol::T1));
    assert_eq!(chip.protocol(), Some(Protocol::T1));
    chip.warm_reset().unwrap();
    chip.transmit(&hex("80180000")).unwrap();
    assert!(!chip.pps(Protocol::T1));
    assert_eq!(chip.protocol(), Some(Protocol::T0));
    assert!(!powered("t0").cpu().unwrap().pps(Protocol::T1));
}

#[test]
fn chips_stay_silent_when_they_should() {
    let answers = |description: &str| {
        let mut card = card(description);
        [Voltage::V5, Voltage::V3, Voltage::V1_8].map(|voltage| card.cpu().unwrap().cold_reset(voltage).is_some())
    };
    assert_eq!(answers("mute"), [false; 3]);
    assert_eq!(answers("t0,fail=2"), [false, false, true]);
    assert_eq!(answers("t0,fail=2-2"), [true, false, true]);
    assert_eq!(answers("t1,volts=3/1.8"), [false, true, true]);
    let mut card = powered("t1");
    card.power_off();
    assert_eq!(card.cpu().unwrap().transmit(&hex("80180000")), None);
    assert_eq!(card.cpu().unwrap().warm_reset(), None);
}

#[test]
fn t0_carries_data_one_way_at_a_time() {
    script(
        &mut powered("t0"),
        &[
            ("80180000", "9000"),
            ("80180000 00", "9000"),
            ("80100000 03 010203 00", "6700"),
            ("80120004 000004", "6700"),
            ("80100000 03 010203", "6103"),
            ("00C00000 00", "6C03"),
            ("00C00000 02", "0102 6101"),
            ("00C00000 01", "03 9000"),
            ("00C00000 01", "6985"),
            ("80160000 00", "6C04"),
            ("80160000 04", "00000001 9000"),
            ("80160000 04", "00000002 9000"),
        ],
    );
}

#[test]
fn a_reader_can_complete_t0() {
    let mut card = powered("t0");
    let mut whole = |apdu| card.cpu().unwrap().transmit_apdu(&hex(apdu)).unwrap().bytes;
    assert_eq!(whole("80100000 02 AABB 00"), hex("AABB 9000"));
    assert_eq!(whole("80120003 00"), hex("000102 9000"));
    let long = whole("80120258 00");
    assert_eq!((long.len(), &long[255..258], &long[600..]), (602, &hex("FF0102")[..], &hex("9000")[..]));
}

#[test]
fn t1_carries_the_longest_apdus() {
    let mut card = powered("t1");
    let pattern = send(&mut card, &hex("8012FFFF 000000"));
    assert_eq!(pattern.len(), 65_537);
    assert_eq!(send(&mut card, &[&hex("80100000 00FFFF"), &pattern[..65_535], &[0, 0]].concat()), pattern);
    script(
        &mut card,
        &[
            ("80140000 09 313233343536373839 04", "CBF43926 9000"),
            ("80120003 02", "0001 6101"),
            ("00C00000 00", "02 9000"),
            ("80100000 03 0102", "6700"),
            ("80100000 000001 01 00", "6700"),
            ("8010", "6700"),
        ],
    );
}

#[test]
fn a_reset_forgets_the_pin_but_not_the_counter_or_the_tries() {
    const QUERY: &str = "00200001";
    const RIGHT: &str = "00200001 04 39383736";
    const WRONG: &str = "00200001 04 30303030";
    let mut card = powered("t1,pin=9876,id=Sam");
    script(&mut card, &[(WRONG, "63C2"), (RIGHT, "9000"), (QUERY, "9000"), ("80160000 04", "00000001 9000")]);
    card.cpu().unwrap().warm_reset().unwrap();
    script(&mut card, &[(QUERY, "63C3"), ("80160100 04", "00000001 9000"), (WRONG, "63C2"), (WRONG, "63C1")]);
    card.cpu().unwrap().cold_reset(Voltage::V5).unwrap();
    script(&mut card, &[(WRONG, "63C0"), (RIGHT, "6983"), ("801A0000 00", "53616D 9000"), ("FFCA0000 00", "6E00")]);
    let expected = serde_json::json!({
        "description": "t1,pin=9876,id=Sam",
        "resets": 3, "apdus": 12, "class_ff": 1, "counter": 1, "writes": 0, "presentations": 6, "tries": 0,
    });
    assert_eq!(card.report(), expected);
}

#[test]
fn a_slow_command_states_its_delay() {
    let answer = powered("t0").cpu().unwrap().transmit_apdu(&hex("8018EA60")).unwrap();
    assert_eq!((answer.bytes, answer.delay), (hex("9000"), Duration::from_secs(60)));
}

#[test]
fn the_payment_application_can_be_read_by_either_protocol() {
    for name in ["emv", "emv-t1"] {
        let mut card = powered(name);
        for (command, part, status) in [
            ("80A80000 02 8300 00", "", "6985"),
            ("00A40400 0E 325041592E5359532E4444463031 00", "4F07A0000000031010", "9000"),
            ("00A40400 0E 315041592E5359532E4444463031 00", "880101", "9000"),
            ("00B2010C 00", "4F07A0000000031010", "9000"),
            ("00B2020C 00", "", "6A83"),
            ("00A40400 07 A0000000041010 00", "", "6A82"),
            ("00A40400 07 A0000000031010 00", "8407A0000000031010", "9000"),
            ("80A80000 02 8300 00", "940408010200", "9000"),
            ("00B2010C 00", "4761739001010010D4912201", "9000"),
            ("00B2020C 00", "5A084761739001010010", "9000"),
            ("80CA9F36 00", "9F36020001", "9000"),
            ("00200080 08 241235FFFFFFFFFF", "", "63C2"),
            ("00200080 08 24123AFFFFFFFFFF", "", "6A80"),
            ("80CA9F17 00", "9F170102", "9000"),
            ("00200080 08 241234FFFFFFFFFF", "", "9000"),
        ] {
            let response = card.cpu().unwrap().transmit_apdu(&hex(command)).unwrap().bytes;
            let text: String = response.iter().map(|byte| format!("{byte:02X}")).collect();
            assert!(text.contains(part) && text.ends_with(status), "{name}: {command} gave {text}");
        }
    }
}

/// Plays a card that checks what it is sent, and then hangs up.
fn outside_card(port: u16, steps: &'static [(&str, &str)]) -> thread::JoinHandle<()> {
    thread::spawn(move || {
        let mut stream = TcpStream::connect(("127.0.0.1", port)).unwrap();
        for (expected, answer) in steps {
            let mut received = vec![0; hex(expected).len()];
            stream.read_exact(&mut received).unwrap();
            assert_eq!(received, hex(expected));
            stream.write_all(&hex(answer)).unwrap();
        }
    })
}

#[test]
fn an_outside_card_can_visit_twice_and_be_replaced() {
    const POWER_ON: (&str, &str) = ("0001 01 0001 04", "0002 3B00");
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port();
    let description = format!("vpcd:{port}");
    assert!(description.parse::<Card>().unwrap_err().to_string().contains("cannot listen on port"));
    drop(taken);

    card(&description);
    let first = outside_card(port, &[POWER_ON, ("0001 00", ""), POWER_ON, ("0004 00A40000", "0002 6A82")]);
    powered(&description).power_off();
    let mut card = powered(&description);
    script(&mut card, &[("00A40000", "6A82")]);
    first.join().unwrap();
    assert_eq!(card.cpu().unwrap().transmit(&hex("00A40000")), None);

    let second = outside_card(port, &[POWER_ON, ("0001 02 0001 04", "0003 3B0155")]);
    card.cpu().unwrap().cold_reset(Voltage::V5).unwrap();
    assert_eq!(card.cpu().unwrap().warm_reset().unwrap().bytes(), hex("3B0155"));
    second.join().unwrap();
}
