//! Command APDUs, and the class-FF commands for memory chips and contactless cards.

use ifd_kiosk_card::acs::{self, Wanted};
use ifd_kiosk_card::apdu::{self, Apdu, MAX_COMMAND, MAX_EXTENDED_LE, MAX_SHORT_COMMAND, MAX_SHORT_LE, Status};
use ifd_kiosk_card::mifare::ValueChange;
use ifd_kiosk_card::part3::{self, Step, ValueStep};

use super::input::Input;

pub fn check(bytes: &[u8]) {
    command(bytes);

    // The same bytes as fields, so that the lengths add up.
    let mut input = Input(bytes);
    let [instruction, p1, p2] = [(); 3].map(|()| input.byte());
    let extended = input.flag();
    let (most_data, most_le) = if extended { (u16::MAX.into(), MAX_EXTENDED_LE) } else { (255, MAX_SHORT_LE) };
    let expected = input.flag().then(|| 1 + input.below(most_le));
    let length = if input.flag() { input.below(most_data + 1) } else { input.0.len().min(most_data) };
    let mut data = input.0.to_vec();
    data.resize(length, 0);
    let built = encode(apdu::READER_CLASS, &Apdu { instruction, p1, p2, data: &data, expected, extended });
    assert!(Apdu::parse(&built).is_some_and(|apdu| apdu.data == data && apdu.expected == expected));
    command(&built);

    if !input.is_empty() {
        let object = part3::object(0x95, input.0);
        let (data, expected) = (&*object, None);
        let built = encode(0xFF, &Apdu { instruction: 0xC2, p1: 0, p2: 1, data, expected, extended: true });
        let steps = part3::Command::Envelope(vec![Ok(Step::Transceive(input.0))]);
        assert!(data.len() > u16::MAX.into() || part3::Command::parse(&built) == Ok(steps));
    }
}

fn encode(class: u8, apdu: &Apdu) -> Vec<u8> {
    let length = |length: usize| (length as u16).to_be_bytes()[usize::from(!apdu.extended)..].to_vec();
    let lc = if apdu.data.is_empty() { Vec::new() } else { length(apdu.data.len()) };
    let le = apdu.expected.map(length).unwrap_or_default();
    let marker = &[0][..usize::from(apdu.extended && lc.len() + le.len() > 0)];
    [&[class, apdu.instruction, apdu.p1, apdu.p2], marker, &lc, apdu.data, &le].concat()
}

fn command(bytes: &[u8]) {
    let apdu = Apdu::parse(bytes);
    if let Some(apdu) = apdu {
        assert!(encode(bytes[0], &apdu) == bytes && bytes.len() <= MAX_COMMAND);
        assert!(apdu.extended || apdu::is_short(bytes));
    }
    assert!(bytes.len() <= MAX_SHORT_COMMAND || !apdu::is_short(bytes));
    assert!(Status::split(bytes).is_none_or(|(data, status)| *status.after(data) == *bytes));

    match acs::Command::parse(bytes) {
        Ok(command) => for_memory_chip(command, &apdu.expect("only an APDU is a command")),
        Err(status) => assert_refusal(status),
    }
    match part3::Command::parse(bytes) {
        Ok(part3::Command::Authenticate { key_number, .. }) => assert!(key_number <= part3::LAST_KEY),
        Ok(command) => for_contactless(command, &apdu.expect("only an APDU is a command")),
        Err(status) => assert_refusal(status),
    }
}

fn for_memory_chip(command: acs::Command, apdu: &Apdu) {
    use acs::Command::*;
    match command {
        Select(_) => assert_eq!(apdu.data.len(), 1),
        PageSize(size) => assert!(size.is_power_of_two() && (8..=128).contains(&size)),
        Read(address, wanted) | ReadProtection(address, wanted) => assert_read(address, wanted, apdu),
        ReadCounter(wanted) => assert_read(0, wanted, apdu),
        Write(address, data) | Protect(address, data) => assert_write(address, data, apdu),
        PresentCode(code) | ChangeCode(code) => assert_write(apdu.parameters(), code, apdu),
    }
}

fn for_contactless(command: part3::Command, apdu: &Apdu) {
    use part3::Command::*;
    match command {
        Uid(wanted) | HistoricalBytes(wanted) => assert_read(apdu.parameters(), wanted, apdu),
        LoadKey(number, key) => assert!(number <= part3::LAST_KEY && *key == apdu.data),
        Read(block, wanted) => assert_read(block, wanted, apdu),
        Write(block, data) => assert_write(block, data, apdu),
        Value(_, ValueStep::Change(change)) => assert_change(change),
        Value(block, _) | ReadValue(block) | Authenticate { block, .. } => assert_eq!(block, apdu.parameters()),
        Envelope(steps) => {
            assert!((1..=usize::from(u8::MAX).min(apdu.data.len() / 2)).contains(&steps.len()));
            for step in steps {
                match step {
                    Ok(Step::Transceive(frame)) => assert!((1..apdu.data.len()).contains(&frame.len())),
                    Ok(Step::Value(_, change)) => assert_change(change),
                    Ok(_) => {}
                    Err(status) => assert_refusal(status),
                }
            }
        }
    }
}

/// A read never goes past the end of a memory, nor gives more than was asked for.
fn assert_read(address: u16, wanted: Wanted, apdu: &Apdu) {
    assert!(address == apdu.parameters() && apdu.data.is_empty());
    for size in [0, 4, 256, 1024, 65_536] {
        match wanted.within(address.into(), size) {
            Ok(length) => assert!(length > 0 && usize::from(address) + length <= size && Some(length) <= apdu.expected),
            Err(status) => assert_refusal(status),
        }
    }
}

fn assert_write(address: u16, data: &[u8], apdu: &Apdu) {
    assert!(address == apdu.parameters() && data == apdu.data && !data.is_empty());
}

/// A card ignores an amount's highest bit, so it would make a larger change something else.
fn assert_change((ValueChange::Add(amount) | ValueChange::Subtract(amount)): ValueChange) {
    assert!(i32::try_from(amount).is_ok(), "a change by {amount}");
}

fn assert_refusal(Status(word): Status) {
    assert!((0x6400..0x7000).contains(&word), "{word:04X} is no error");
}
