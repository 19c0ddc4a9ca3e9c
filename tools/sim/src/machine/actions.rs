//! What the cardholder and the engineer can do to a unit.

use super::Machine;
use crate::card::Card;
use crate::reader::Event;
use crate::world::{Entry, Position, Side};

impl Machine {
    /// Whether a card could be offered now.
    pub fn check_offer(&self, side: Side) -> Result<(), String> {
        let model = self.model.name();
        if self.model.has_stacker() {
            return Err(format!("the {model} has no inlet: `load` puts cards in its stacker"));
        }
        if side == Side::Rear && !self.model.has_motor() {
            return Err(format!("the {model} has no opening at the rear"));
        }
        if self.world.offered().is_some() {
            return Err("a card is offered already: `take` it first".into());
        }
        match (self.world.position(), side) {
            (Some(_), _) if !self.model.has_motor() => Err("a card is in the slot: `take` it first".into()),
            (Some(Position::Gate), Side::Front) | (Some(Position::Rear), Side::Rear) => {
                Err("a card sticks out of that opening: `take` it first".into())
            }
            _ => Ok(()),
        }
    }

    /// Holds a card at an opening until the reader takes it. See [`Machine::check_offer`].
    pub fn offer(&mut self, card: Card, side: Side) {
        self.world.offer(card, side);
        self.tell(Event::Offered);
    }

    /// Takes the card that can be reached, or else stops offering one.
    pub fn take(&mut self) -> Result<(), String> {
        if self.world.within_reach() {
            return self.pull();
        }
        if let Some(card) = self.world.withdraw() {
            self.world.transport.departed = Some(card);
            self.tell(Event::Withdrawn);
            return Ok(());
        }
        Err(match self.world.position() {
            None => "there is no card to take".into(),
            Some(_) if self.world.transport.locked => "the card is locked in: only `pull` gets it out".into(),
            Some(position) => format!("the card is out of reach ({}): only `pull` gets it out", position.name()),
        })
    }

    /// Gets the card out of the reader, by force if need be. A jam goes with its card.
    pub fn pull(&mut self) -> Result<(), String> {
        let (card, from) = self.world.remove().ok_or("there is no card in the reader")?;
        self.world.transport.blocked &= from != Position::Jammed;
        self.tell(Event::Removed { card: &card, from });
        self.world.transport.departed = Some(card);
        Ok(())
    }

    pub fn hold_back(&mut self, held: bool) {
        self.world.transport.held = held;
        self.tell(Event::Transport);
    }

    pub fn jam(&mut self, blocked: bool) {
        if blocked {
            self.world.transport.blocked = true;
        } else {
            self.world.unjam();
        }
        self.tell(Event::Transport);
    }

    /// Puts cards behind those in the stacker, or in their place.
    pub fn load(&mut self, cards: Vec<Card>, replace: bool) -> Result<(), String> {
        if !self.model.has_stacker() {
            return Err(format!("the {} has no stacker", self.model.name()));
        }
        if replace {
            self.world.transport.stacker.clear();
        }
        self.world.transport.stacker.extend(cards);
        self.tell(Event::Transport);
        Ok(())
    }

    /// Puts a card in a SAM socket, numbered from 1, or empties it.
    pub fn change_sam(&mut self, socket: usize, card: Option<Card>) -> Result<(), String> {
        let sockets = self.world.sams.len();
        let index = socket.wrapping_sub(1);
        let missing = || format!("there is no SAM socket {socket}: this unit has {sockets}, numbered from 1");
        *self.world.sams.get_mut(index).ok_or_else(missing)? = card;
        self.tell(Event::Sam(index));
        Ok(())
    }

    /// Sets one of the model's own options.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        self.reader.set(key, value)
    }

    pub fn power(&mut self, on: bool) {
        self.mishaps.power_returns = None;
        if on == self.powered {
            return;
        }
        self.powered = on;
        self.world.record(Entry::Power(on));
        if on {
            self.call(|reader, world| reader.power_on(world));
            if !self.modem_up {
                self.tell(Event::Modem { up: false });
            }
        } else {
            self.lose_power();
        }
    }

    fn lose_power(&mut self) {
        self.reader.power_off(&mut self.world);
        self.world.take_sent();
        self.world.abandon();
        self.world.reply_ended_at = None;
        self.world.card_mut().into_iter().for_each(Card::power_off);
        self.world.sams.iter_mut().flatten().for_each(Card::power_off);
        self.mishaps.next_babble = None;
        self.reply_heard = false;
        self.to_reader.clear();
        self.to_host.drop_unsent(self.world.now);
    }

    /// Makes the port vanish or return. The reader keeps its supply.
    pub fn plug(&mut self, plugged: bool) {
        self.mishaps.port_returns = None;
        if plugged == self.plugged {
            return;
        }
        self.plugged = plugged;
        self.unpluggings += u64::from(!plugged);
        if self.usb {
            return self.usb_cable(plugged);
        }
        self.world.record(Entry::Port(plugged));
        if !plugged {
            self.drop_traffic();
            self.modem(false);
        }
    }

    /// The gadget was unbound or bound from outside.
    pub fn usb_cable(&mut self, plugged: bool) {
        self.world.record(Entry::Port(plugged));
        self.drop_traffic();
        self.tell(Event::Usb { plugged });
    }

    fn drop_traffic(&mut self) {
        self.cutter.flush();
        self.to_reader.clear();
        self.to_host.clear();
        self.arrived.clear();
    }

    /// The host's DTR and RTS rose or fell.
    pub fn modem(&mut self, up: bool) {
        if std::mem::replace(&mut self.modem_up, up) != up {
            self.tell(Event::Modem { up });
        }
    }
}
