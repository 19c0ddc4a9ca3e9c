//! An outside virtual card that dials a port on loopback and speaks the vpcd protocol.

use std::{
    collections::BTreeMap,
    io::{self, Read, Write},
    net::{Ipv4Addr, TcpListener, TcpStream},
    os::fd::AsFd,
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

use nix::poll::{PollFd, PollFlags, poll};

use super::{Answer, Atr};

const POWER_OFF: u8 = 0;
const POWER_ON: u8 = 1;
const RESET: u8 = 2;
const GET_ATR: u8 = 4;

/// How long the card may take to dial, and to answer.
const PATIENCE_MS: u16 = 8000;
const PATIENCE: Duration = Duration::from_millis(PATIENCE_MS as u64);

/// A port stays open when its card leaves: vicc exits if its connection closes, and the card may come again.
static PORTS: Mutex<BTreeMap<u16, Vpcd>> = Mutex::new(BTreeMap::new());

#[derive(Clone, Debug)]
pub struct Vpcd(Arc<Mutex<Port>>);

#[derive(Debug)]
struct Port {
    listener: TcpListener,
    card: Option<TcpStream>,
}

impl Vpcd {
    pub fn listen(port: u16) -> io::Result<Self> {
        let mut ports = PORTS.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = ports.get(&port) {
            return Ok(known.clone());
        }
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        listener.set_nonblocking(true)?;
        let vpcd = Self(Arc::new(Mutex::new(Port { listener, card: None })));
        ports.insert(port, vpcd.clone());
        Ok(vpcd)
    }

    pub fn power_on(&self) -> Option<Atr> {
        // The program that dialled for an earlier visit may have ended since; then its successor is waited for.
        self.restart(POWER_ON).or_else(|| {
            self.port().accept().ok()?;
            self.restart(POWER_ON)
        })
    }

    pub fn reset(&self) -> Option<Atr> {
        self.restart(RESET)
    }

    pub fn power_off(&self) {
        self.talk(|card| send(card, &[POWER_OFF]));
    }

    pub fn transmit(&self, apdu: &[u8]) -> Option<Answer> {
        // The protocol would take a single byte for one of its own messages, and cannot frame more than 65,535.
        if !(2..=usize::from(u16::MAX)).contains(&apdu.len()) {
            return None;
        }
        let bytes = self.talk(|card| send(card, apdu).and_then(|()| receive(card)))?;
        (bytes.len() >= 2).then_some(Answer { bytes, delay: Duration::ZERO })
    }

    fn restart(&self, how: u8) -> Option<Atr> {
        let atr = self.talk(|card| {
            send(card, &[how])?;
            send(card, &[GET_ATR])?;
            receive(card)
        })?;
        (!atr.is_empty()).then(|| Atr::new(atr))
    }

    /// Hangs up after any failure, so that a late answer is never taken for the next one.
    fn talk<T>(&self, exchange: impl FnOnce(&mut TcpStream) -> io::Result<T>) -> Option<T> {
        let mut port = self.port();
        let mut card = port.card.take()?;
        let result = exchange(&mut card).ok()?;
        port.card = Some(card);
        Some(result)
    }

    fn port(&self) -> std::sync::MutexGuard<'_, Port> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Port {
    fn accept(&mut self) -> io::Result<()> {
        poll(&mut [PollFd::new(self.listener.as_fd(), PollFlags::POLLIN)], PATIENCE_MS)?;
        let (card, _) = self.listener.accept()?;
        card.set_nonblocking(false)?;
        card.set_nodelay(true)?;
        card.set_write_timeout(Some(PATIENCE))?;
        self.card = Some(card);
        Ok(())
    }
}

fn send(card: &mut TcpStream, message: &[u8]) -> io::Result<()> {
    let length = u16::try_from(message.len()).map_err(io::Error::other)?;
    card.write_all(&[&length.to_be_bytes(), message].concat())
}

fn receive(card: &mut TcpStream) -> io::Result<Vec<u8>> {
    let deadline = Instant::now() + PATIENCE;
    let mut length = [0; 2];
    read_before(deadline, card, &mut length)?;
    let mut message = vec![0; u16::from_be_bytes(length).into()];
    read_before(deadline, card, &mut message)?;
    Ok(message)
}

fn read_before(deadline: Instant, card: &mut TcpStream, mut buffer: &mut [u8]) -> io::Result<()> {
    while !buffer.is_empty() {
        // A timeout of zero is refused, which ends the wait.
        card.set_read_timeout(Some(deadline.saturating_duration_since(Instant::now())))?;
        match card.read(buffer)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            count => buffer = &mut buffer[count..],
        }
    }
    Ok(())
}
