//! Moving cards, letting them in, and the errors that last.

use super::machine::{Admit, Machine};
use super::stripe::Buffer;
use super::text::Code;
use crate::reader::Model;
use crate::world::{Length, Position, Side, Slot, World};

/// Where the motor can send a card.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    At(Position),
    Bin,
    /// Out of the front, with nothing holding it.
    Floor,
}

/// The two status characters. A card that is only held against the shut gate does not count.
pub fn status(world: &World) -> [u8; 2] {
    match world.position() {
        None => *b"00",
        Some(Position::Gate) => *b"01",
        Some(_) => *b"02",
    }
}

/// What the sensors see. Both manuals lost the drawing, so their spacing is a guess.
pub struct Sensors {
    pub mouth: bool,
    /// From front to rear.
    pub path: [bool; 5],
    pub shutter_open: bool,
}

impl Machine {
    pub fn sensors(&self, world: &World) -> Sensors {
        let offered = world.offered().map(|(_, side)| side);
        let at_gate = world.position() == Some(Position::Gate);
        let covered = match world.position() {
            None if offered == Some(Side::Rear) => 4..5,
            None => 0..0,
            Some(Position::Gate) => 0..1,
            Some(Position::Jammed) => 0..3,
            Some(Position::Antenna) => 1..3,
            Some(Position::Inside | Position::Contacts) => 2..4,
            Some(Position::Rear) => 4..5,
        };
        Sensors {
            mouth: at_gate || offered == Some(Side::Front),
            path: std::array::from_fn(|sensor| covered.contains(&sensor)),
            shutter_open: at_gate || (self.ram.front.is_some() && world.position().is_none()),
        }
    }

    /// Refuses unless all is well and the card lies at `position`.
    pub fn require(&self, position: Position, world: &World) -> Result<(), Code> {
        self.ready()?;
        if world.position() == Some(position) { Ok(()) } else { Err(Code::IMPOSSIBLE) }
    }

    /// Moves the card. A jam may be tried again; after any other error the card can only go out.
    pub fn carry(&mut self, target: Target, world: &mut World) -> Result<(), Code> {
        let inward = matches!(target, Target::At(position) if position.is_inside());
        if inward && !self.ram.fault.is_some_and(Code::is_jam) {
            self.ready()?;
        }
        let from = world.position().ok_or(Code::IMPOSSIBLE)?;
        let moved = match target {
            Target::At(position) => world.move_to(position),
            Target::Bin => world.capture(),
            Target::Floor => world.throw_out(),
        };
        self.follow_card(world);
        if moved.is_err() {
            self.ram.fault = Some(Code::JAM);
            return Err(Code::JAM);
        }
        match target {
            Target::At(position) if position == from => {}
            Target::At(Position::Contacts) => self.counts.contacts += 1,
            Target::At(Position::Gate) | Target::Floor => self.counts.shutter += 1,
            _ => {}
        }
        self.ram.rejected &= target == Target::At(Position::Gate);
        self.ram.fault.take_if(|code| code.is_jam());
        self.review_fault(world);
        Ok(())
    }

    /// Moves the card if there is one.
    pub fn carry_any(&mut self, target: Target, world: &mut World) -> Result<(), Code> {
        if world.position().is_some() { self.carry(target, world) } else { Ok(()) }
    }

    /// Shuts the gate and moves the card with nobody to answer to. A jam shows in the next status.
    pub fn evacuate(&mut self, target: Option<Target>, world: &mut World) {
        self.shut();
        let cause = self.ram.fault.take_if(|code| !code.is_jam());
        if target.is_none_or(|target| self.carry_any(target, world).is_ok()) {
            self.ram.fault = cause.or(self.ram.fault);
        }
        self.review_fault(world);
    }

    /// Ends entry permission on both sides.
    pub fn shut(&mut self) {
        self.ram.front = None;
        self.ram.rear = false;
    }

    /// Clears the errors that end when the card is out (NU01 6.2 and 6.4).
    fn review_fault(&mut self, world: &World) {
        self.ram.fault.take_if(|code| match *code {
            Code::SHUTTER | Code::TOO_LONG | Code::TOO_SHORT => matches!(world.position(), None | Some(Position::Gate)),
            Code::POWER_DOWN | Code::DSR_OFF => world.position().is_none(),
            _ => false,
        });
    }

    /// Someone took the card.
    pub fn card_gone(&mut self, from: Position, world: &mut World) {
        self.follow_card(world);
        self.ram.rejected = false;
        self.review_fault(world);
        if from.is_inside() && self.ram.initialised {
            self.ram.fault = Some(Code::FORCED_OUT);
        }
    }

    /// Draws in a card that waits where entry is permitted, even one that the reader has just put there.
    pub fn admit(&mut self, world: &mut World) {
        let (side, card) = match (world.position(), world.card(), world.offered()) {
            (Some(Position::Gate), Some(card), _) => (Side::Front, card),
            (Some(Position::Rear), Some(card), _) => (Side::Rear, card),
            (None, _, Some((card, side))) => (side, card),
            _ => return,
        };
        let permitted = if side == Side::Front { self.ram.front.is_some() } else { self.ram.rear };
        if !permitted || self.ram.fault.is_some() || self.ram.rejected || world.transport.held {
            return;
        }
        let unwanted = side == Side::Front && self.ram.front == Some(Admit::Striped) && card.stripe.is_blank();
        // The V4 senses the stripe before it opens its shutter; the NU01 only once the card is on its way.
        if unwanted && self.fitted.model == Model::Crt310v4 {
            return;
        }
        self.ram.stripe = match (side, world.position()) {
            (Side::Front, None) => Buffer::read(&card.stripe),
            (Side::Front, Some(_)) => Buffer::smeared(&card.stripe),
            (Side::Rear, _) => Buffer::default(),
        };
        self.ram.fault = self.draw_in(world).err();
        if unwanted && self.ram.fault.is_none() {
            self.ram.rejected = self.carry(Target::At(Position::Gate), world).is_ok();
        } else if self.options.entry_once {
            self.shut();
        }
    }

    fn draw_in(&mut self, world: &mut World) -> Result<(), Code> {
        let (home, jam) = match self.fitted.model {
            Model::Crt310v4 => (Position::Antenna, Code::INWARD_JAM),
            _ => (Position::Inside, Code::JAM),
        };
        self.counts.shutter += 1;
        self.counts.heads += 1;
        self.counts.passes += 1;
        let moved = if world.position().is_some() { world.move_to(home) } else { world.take_in(home) };
        moved.map_err(|_| jam)?;
        match world.length() {
            Length::Normal => Ok(()),
            Length::Long => Err(Code::TOO_LONG),
            Length::Short => Err(Code::TOO_SHORT),
        }
    }

    /// Forgets the chips that the card has left behind.
    fn follow_card(&mut self, world: &mut World) {
        for (slot, position) in [(Slot::Contact, Position::Contacts), (Slot::Contactless, Position::Antenna)] {
            if world.position() != Some(position) {
                self.deactivate(slot, world);
            }
        }
    }
}
