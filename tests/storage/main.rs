//! SAMs, contactless cards and memory cards, through pcscd. Each type of card has one table of APDUs and responses,
//! and every reader that takes the type must give just those responses.

mod contactless;
mod detection;
mod i2c;
mod interfaces;
mod level_3;
mod mifare;
mod sams;
mod sle;

use pcsc::{Disposition, Protocols, ShareMode};
use rig::{Ability, Connection, Kiosk, KioskSetup, Model, hex, to_hex};

/// Commands and their responses, in hex.
type Table<'a> = &'a [(&'a str, &'a str)];

/// A reader with a slot for its antenna if it can have one, which keeps a card until it is told otherwise.
fn setup(model: Model) -> KioskSetup {
    let setup = Kiosk::setup(model).option(if model.has(Ability::Antenna) { "rf=on" } else { "" });
    // The other readers hand no card back unasked.
    if model.has(Ability::Motor) && !model.has(Ability::Stacker) { setup.option("return_after=off") } else { setup }
}

#[track_caller]
fn play(card: &Connection, table: Table) {
    for (command, response) in table {
        card.expect(command, response);
    }
}

/// One whole visit of a card, which must show this ATR.
#[track_caller]
fn visit(kiosk: &Kiosk, card: &str, atr: &str, table: Table) {
    let slot = kiosk.insert(card);
    assert_eq!(to_hex(&slot.wait_present()), to_hex(&hex(atr)), "the ATR of {card}");
    play(&slot.connect(), table);
    finish(kiosk);
}

/// Hands the card back, and checks that the driver kept to the reader's manual.
#[track_caller]
fn finish(kiosk: &Kiosk) {
    kiosk.hand_back();
    kiosk.sim.assert_no_breach();
}

#[track_caller]
fn reconnect(card: &mut Connection, disposition: Disposition) {
    card.reconnect(ShareMode::Shared, Protocols::ANY, disposition).unwrap();
}
