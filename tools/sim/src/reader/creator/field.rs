//! The antenna: activating a contactless chip and telling what it is.

use super::active::{Chain, Field, Level};
use super::machine::Machine;
use super::text::Code;
use crate::card::{Classic, Contactless, Identity, KeyType, Refusal};
use crate::reader::Model;
use crate::world::{Entry, Position, Slot, World};

pub type Key = [u8; 6];

/// What a reader's key store holds before anything is loaded.
pub const TRANSPORT_KEY: Key = [0xFF; 6];
/// The chip's answer to the protocol and parameter selection, for CID 0.
const PPSS: u8 = 0xD0;

impl Machine {
    /// The contactless slot, on a unit that has one.
    pub fn field_slot(&self) -> Result<Slot, Code> {
        if self.fitted.antenna { Ok(Slot::Contactless) } else { Err(Code::NOT_FITTED) }
    }

    pub fn field(&mut self) -> Result<&mut Field, Code> {
        self.ready()?;
        self.ram.field.as_mut().ok_or(Code::NOT_ACTIVE)
    }

    /// Tries the types in `order`, and gives the reply's data. Neither manual names the error for a card that does
    /// not answer.
    pub fn activate_field(&mut self, order: &[u8], world: &mut World) -> Result<Vec<u8>, Code> {
        self.require(Position::Antenna, world)?;
        self.deactivate(Slot::Contactless, world);
        world.record(Entry::Reset { slot: Slot::Contactless, warm: false });
        let chip = contactless(world).ok_or(Code::CHIP_SILENT)?;
        let level = order.iter().find_map(|letter| match (letter, chip.identity()) {
            (b'A', Identity::A { ats: Some(_), .. }) => Some(Level::TypeA),
            (b'A' | b'M', Identity::A { .. }) => Some(Level::Mifare),
            (b'B', Identity::B { .. }) => Some(Level::TypeB),
            _ => None,
        });
        let level = level.ok_or(Code::CHIP_SILENT)?;
        let field = Field { level, identity: chip.activate().clone(), open_sector: None, chain: Chain::Idle };
        let data = self.introduce(&field);
        self.ram.field = Some(field);
        Ok(data)
    }

    /// Finds what kind of chip is at the antenna, and leaves it switched off.
    pub fn check_field(&mut self, world: &mut World) -> [u8; 2] {
        let kind = self.activate_field(b"AB", world).and_then(|_| self.field()).map_or(*b"00", |field| field.kind());
        self.deactivate(Slot::Contactless, world);
        kind
    }

    /// NU01 5.20.1 and V4 3.12.1. The V4 prints ATQA with its high byte first; the NU01 is given the air's order.
    fn introduce(&self, field: &Field) -> Vec<u8> {
        let v4 = self.fitted.model == Model::Crt310v4;
        let mut data = vec![field.level as u8];
        match &field.identity {
            Identity::A { atqa, uid, sak, ats } => {
                let high_first = self.options.atqa_high_first.unwrap_or(v4);
                data.extend(if high_first { atqa.to_be_bytes() } else { atqa.to_le_bytes() });
                data.extend(v4.then_some(uid.len() as u8));
                data.extend(uid);
                data.push(*sak);
                if let (Level::TypeA, Some(ats)) = (field.level, ats) {
                    data.extend(ats);
                    data.push(PPSS);
                }
            }
            Identity::B { pupi, application_data, protocol_info } => {
                const ATQB: u8 = 0x50;
                const CID: u8 = 0;
                data.extend(v4.then_some(ATQB));
                data.extend(pupi.iter().chain(application_data).chain(protocol_info));
                data.extend((!v4).then_some(CID));
            }
        }
        data
    }
}

pub fn contactless(world: &mut World) -> Option<&mut Contactless> {
    world.card_mut()?.contactless.as_mut()
}

/// The chip at the antenna as a MIFARE Classic. Any other is deaf to a Classic's commands.
pub fn classic(world: &mut World) -> Result<&mut Classic, Refusal> {
    contactless(world).and_then(Contactless::classic).ok_or(Refusal::Silent)
}

/// Keys in non-volatile memory, each with the number of times that it was written.
#[derive(Default)]
pub struct KeyStore(std::collections::BTreeMap<(u8, bool), (Key, u32)>);

impl KeyStore {
    pub fn get(&self, sector: u8, key: KeyType) -> Key {
        self.0.get(&(sector, key == KeyType::B)).map_or(TRANSPORT_KEY, |(secret, _)| *secret)
    }

    pub fn writes(&self, sector: u8, key: KeyType) -> u32 {
        self.0.get(&(sector, key == KeyType::B)).map_or(0, |(_, writes)| *writes)
    }

    pub fn store(&mut self, sector: u8, key: KeyType, secret: Key, world: &mut World) {
        self.0.insert((sector, key == KeyType::B), (secret, self.writes(sector, key) + 1));
        world.record(Entry::Flash(format!("key_{}_{sector}", if key == KeyType::A { 'a' } else { 'b' })));
    }
}
