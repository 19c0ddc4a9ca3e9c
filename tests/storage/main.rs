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
use rig::{Connection, Kiosk, KioskSetup, Model, hex, to_hex};

/// Commands and their responses, in hex.
type Table<'a> = &'a [(&'a str, &'a str)];

/// A reader with a slot for its antenna if it can have one, which keeps a card until it is told otherwise.
fn setup(model: Model) -> KioskSetup {
    match model {
        Model::Crt310nu | Model::Crt310v4 => Kiosk::setup(model).option("rf=on:return_after=off"),
        Model::V2bf => Kiosk::setup(model).option("return_after=off"),
        Model::V4kf | Model::Chr1000 => Kiosk::setup(model),
    }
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
