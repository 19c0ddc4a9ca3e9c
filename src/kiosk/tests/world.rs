//! A reader reduced to what the state machine can tell apart, with the card, the cardholder and the mishaps around it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ifd_kiosk_api::{Cause, Inlet, Result, Secret};
use ifd_kiosk_card::atr::{Atr, Protocol};
use ifd_kiosk_readers::abilities::{Bin, TakeBack};
use ifd_kiosk_readers::{Fitted, Identity, Position, Reader, Sensor, Socket};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Offered,
    Inside,
    Returned,
}

#[derive(Clone, Copy, Debug)]
pub struct Card {
    pub place: Place,
    pub has_chip: bool,
}

/// What goes wrong with the next command that it can go wrong with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mishap {
    LostCommand,
    LostReply,
    ChipFails,
    Jam,
    PowerCut,
    /// The reader's code has a bug.
    Panic,
}

/// What has been done to a card.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Deed {
    Fed,
    Ejected,
    Binned,
    /// A card that had been handed back came in again because the gate was opened.
    Swallowed,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Supply {
    Off,
    /// On, and waiting to be started.
    #[default]
    Fresh,
    Running,
}

#[derive(Debug, Default)]
pub struct World {
    pub has_stacker: bool,
    /// How many more feeds jam in the stacker, out of the sensors' sight.
    pub stuck_feeds: u32,
    pub supply: Supply,
    pub card: Option<Card>,
    pub gate_open: bool,
    pub jammed: bool,
    /// A mishap, and how many commands come before it.
    pub mishap: Option<(Mishap, u8)>,
    /// For the card and the SAM: which reset began its present state, if it is on.
    pub sessions: [Option<u32>; 2],
    resets: u32,
    /// Each APDU that ran, and in which session.
    pub apdus: Vec<(Vec<u8>, u32)>,
    pub deeds: Vec<Deed>,
}

impl World {
    pub fn place(&self) -> Option<Place> {
        self.card.map(|card| card.place)
    }

    pub fn session(&mut self, socket: Socket) -> &mut Option<u32> {
        &mut self.sessions[usize::from(socket != Socket::Card)]
    }

    /// Takes in a card that is at an open gate, as the mechanism does by itself.
    pub fn pull_in(&mut self) {
        match self.place() {
            _ if !self.gate_open || self.jammed => return,
            Some(Place::Returned) => self.deeds.push(Deed::Swallowed),
            Some(Place::Offered) => {}
            Some(Place::Inside) | None => return,
        }
        self.put(Some(Place::Inside));
    }

    pub fn put(&mut self, place: Option<Place>) {
        self.card = self.card.zip(place).map(|(card, place)| Card { place, ..card });
        *self.session(Socket::Card) = None;
    }

    pub fn cut_power(&mut self, supply: Supply) {
        (self.supply, self.gate_open, self.sessions) = (supply, false, [None; 2]);
    }

    fn strikes(&mut self, mishap: Mishap) -> bool {
        self.mishap.take_if(|due| *due == (mishap, 0)).is_some()
    }

    fn require_free(&self) -> Result<()> {
        if self.jammed { Err(Cause::MediaJam.into()) } else { Ok(()) }
    }

    fn move_card(&mut self, to: Option<Place>, deed: Option<Deed>) -> Result<()> {
        self.require_free()?;
        self.card.ok_or(Cause::NoMedia)?;
        self.jammed = self.strikes(Mishap::Jam);
        self.put(if self.jammed { Some(Place::Inside) } else { to });
        self.require_free()?;
        self.deeds.extend(deed);
        Ok(())
    }

    fn reach(&mut self, socket: Socket) -> Result<()> {
        if socket == Socket::Card {
            self.require_free()?;
            let card = self.card.filter(|card| card.place == Place::Inside).ok_or(Cause::NoMedia)?;
            card.has_chip.then_some(()).ok_or(Cause::ChipMute)?;
        }
        if self.strikes(Mishap::ChipFails) {
            *self.session(socket) = None;
            return Err(Cause::ChipProtocol.into());
        }
        Ok(())
    }
}

/// The driver's end of a [`World`].
#[derive(Clone, Default)]
pub struct FakeReader(Arc<Mutex<World>>);

impl FakeReader {
    pub fn world(&self) -> MutexGuard<'_, World> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn command<T>(&self, run: impl FnOnce(&mut World) -> Result<T>) -> Result<T> {
        let world = &mut *self.world();
        world.mishap = world.mishap.map(|(mishap, after)| (mishap, after.saturating_sub(1)));
        assert!(!world.strikes(Mishap::Panic), "a bug");
        if world.supply == Supply::Running && world.strikes(Mishap::PowerCut) {
            world.cut_power(Supply::Fresh);
        }
        match world.supply {
            Supply::Off => return Err(Cause::NoAnswer.into()),
            Supply::Fresh => return Err(Cause::PowerLost.into()),
            Supply::Running => {}
        }
        if world.strikes(Mishap::LostCommand) {
            return Err(Cause::OutcomeUnknown.into());
        }
        let result = run(world);
        if world.strikes(Mishap::LostReply) { Err(Cause::OutcomeUnknown.into()) } else { result }
    }
}

impl Reader for FakeReader {
    fn start(&mut self) -> Result<Fitted> {
        if self.world().supply == Supply::Fresh {
            self.world().supply = Supply::Running;
        }
        self.refuse().map(|()| Fitted { contacts: true, sams: 1, ..Fitted::default() })
    }

    fn position(&mut self) -> Result<Position> {
        self.command(|world| {
            world.require_free()?;
            Ok(match world.place() {
                None => Position::Empty,
                Some(Place::Inside) => Position::Inside,
                Some(Place::Offered | Place::Returned) => Position::Gate,
            })
        })
    }

    fn last_position(&self) -> Option<Position> {
        None
    }

    fn accept(&mut self, inlet: Inlet) -> Result<()> {
        self.command(|world| {
            world.require_free()?;
            if inlet != Inlet::Stacker {
                world.gate_open = true;
                world.pull_in();
                return Ok(());
            }
            if world.card.is_some() {
                return Err(Cause::MediaPresent.into());
            }
            if let Some(fewer) = world.stuck_feeds.checked_sub(1) {
                world.stuck_feeds = fewer;
                return Err(Cause::MediaJam.into());
            }
            world.card = Some(Card { place: Place::Inside, has_chip: true });
            world.deeds.push(Deed::Fed);
            world.move_card(Some(Place::Inside), None)
        })
    }

    fn refuse(&mut self) -> Result<()> {
        self.command(|world| {
            world.gate_open = false;
            Ok(())
        })
    }

    fn eject(&mut self) -> Result<()> {
        self.command(|world| world.move_card(Some(Place::Returned), Some(Deed::Ejected)).map(|()| world.pull_in()))
    }

    fn recover(&mut self) -> Result<()> {
        self.command(|world| {
            (world.jammed, world.gate_open, world.sessions) = (false, false, [None; 2]);
            match world.place() {
                Some(Place::Inside) if !world.has_stacker => world.move_card(Some(Place::Returned), None),
                _ => Ok(()),
            }
        })
    }

    fn cold_reset(&mut self, socket: Socket) -> Result<Atr> {
        self.command(|world| {
            world.reach(socket)?;
            world.resets += 1;
            *world.session(socket) = Some(world.resets);
            Ok(Atr::parse(&[0x3B, 0x00]).unwrap())
        })
    }

    fn select_protocol(&mut self, _: Socket, wanted: Protocol) -> Result<Protocol> {
        Ok(wanted)
    }

    /// The chip echoes the command.
    fn transmit(&mut self, socket: Socket, command: &[u8]) -> Result<Secret> {
        self.command(|world| {
            world.reach(socket)?;
            let session = world.session(socket).ok_or(Cause::ChipInactive)?;
            world.apdus.push((command.to_vec(), session));
            Ok(command.into())
        })
    }

    fn power_off(&mut self, socket: Socket) -> Result<()> {
        self.command(|world| {
            *world.session(socket) = None;
            Ok(())
        })
    }

    fn sensors(&mut self) -> Result<Vec<Sensor>> {
        self.command(|world| Ok(vec![Sensor { name: "path", on_path: true, active: world.card.is_some() }]))
    }

    fn identity(&mut self) -> Result<Identity> {
        self.command(|_| Ok(Identity::default()))
    }

    fn raw(&mut self, _: &[u8]) -> Result<Secret> {
        Err(Cause::Unsupported.into())
    }

    fn bin(&mut self) -> Option<&mut dyn Bin> {
        Some(self)
    }

    fn take_back(&mut self) -> Option<&mut dyn TakeBack> {
        Some(self)
    }
}

impl Bin for FakeReader {
    fn capture(&mut self) -> Result<()> {
        self.command(|world| world.move_card(None, Some(Deed::Binned)))
    }
}

impl TakeBack for FakeReader {
    fn take_back(&mut self) -> Result<()> {
        self.command(|world| world.move_card(Some(Place::Inside), None))
    }
}
