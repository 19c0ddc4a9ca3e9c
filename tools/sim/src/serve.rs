//! The event loop: one thread, which sleeps until a descriptor is ready or something falls due.

use std::io::{self, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use rustix::time::{ClockId, clock_gettime};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use crate::cli::UnitArgs;
use crate::control::Server;
use crate::machine::Machine;
use crate::port::{Gadget, Port, Pty};
use crate::world::Time;

/// What a new pseudo-terminal is set to when the reader has no speed of its own yet.
const USUAL_SPEED: u32 = 38400;

/// Plays the unit until it is told to stop.
pub fn run(args: &UnitArgs) -> Result<(), String> {
    let machine = args.machine(now())?;
    Simulator::start(args, machine).and_then(Simulator::serve).map_err(|error| error.to_string())
}

fn now() -> Time {
    Time::try_from(clock_gettime(ClockId::Monotonic)).unwrap_or_default()
}

struct Simulator<'a> {
    args: &'a UnitArgs,
    machine: Machine,
    /// The port that exists, with the machine's number for it.
    port: Option<(u64, Box<dyn Port>)>,
    control: Server,
    /// Becomes readable on a signal to stop.
    stop: UnixStream,
}

impl<'a> Simulator<'a> {
    fn start(args: &'a UnitArgs, machine: Machine) -> io::Result<Self> {
        let (stop, signalled) = UnixStream::pair()?;
        for signal in [SIGTERM, SIGINT] {
            signal_hook::low_level::pipe::register(signal, signalled.try_clone()?)?;
        }
        if io::IsTerminal::is_terminal(&io::stdin()) {
            signal_hook::low_level::pipe::register(SIGHUP, signalled)?;
        }
        // By default the kernel may wake a sleeper 50 µs late, which is a fifth of a byte at 38400 baud.
        #[cfg(target_os = "linux")]
        let _ = rustix::thread::set_current_timer_slack(Some(std::num::NonZeroU64::MIN));
        let control = Server::open(args.control.as_deref())?;
        let mut simulator = Self { args, machine, port: None, control, stop };
        simulator.settle_port()?;
        if let Some((_, port)) = &simulator.port {
            let _ = writeln!(io::stdout(), "ready: {} on {}", simulator.machine.model().name(), port.path().display());
        }
        Ok(simulator)
    }

    fn serve(mut self) -> io::Result<()> {
        while !self.control.has_quit() {
            let ready = self.sleep()?;
            let Some((&[stop, data, news], control)) = ready.split_first_chunk() else { continue };
            if stop {
                break;
            }
            if let Some((_, port)) = &mut self.port {
                port.receive([data, news], now, &mut self.machine)?;
            }
            self.machine.advance(now());
            self.settle_port()?;
            self.control.receive(control);
            // A command is answered only once its effect on the port can be seen.
            while self.control.step(&mut self.machine) {
                self.machine.advance(now());
                self.settle_port()?;
            }
            self.control.send();
        }
        Ok(())
    }

    /// Waits for work, and says which descriptors are ready: the signal's, the port's two, then the control server's.
    fn sleep(&self) -> io::Result<Vec<bool>> {
        let port = self.port.as_ref().map(|(_, port)| port);
        let mut interests: Vec<Option<(BorrowedFd, PollFlags)>> = vec![Some((self.stop.as_fd(), PollFlags::IN))];
        interests.extend(port.map_or([None, None], |port| port.interests()));
        interests.extend(self.control.interests());
        let mut fds: Vec<PollFd> =
            interests.iter().flatten().map(|&(fd, on)| PollFd::from_borrowed_fd(fd, on)).collect();
        let deadlines =
            [self.machine.deadline(), port.and_then(|port| port.deadline()), self.control.deadline(&self.machine)];
        let deadline = deadlines.into_iter().flatten().min();
        let timeout = deadline.and_then(|deadline| Timespec::try_from(deadline.saturating_sub(now())).ok());
        match poll(&mut fds, timeout.as_ref()) {
            Ok(_) | Err(Errno::INTR) => {}
            Err(error) => return Err(error.into()),
        }
        let mut results = fds.iter().map(|fd| !fd.revents().is_empty());
        Ok(interests.iter().map(|interest| interest.is_some() && results.next() == Some(true)).collect())
    }

    /// Makes the port vanish or appear as the machine says, and hands the host what has reached it.
    fn settle_port(&mut self) -> io::Result<()> {
        let wanted = self.machine.port();
        if wanted != self.port.as_ref().map(|(number, _)| *number) {
            self.port = None;
            self.port = wanted.map(|number| self.open_port().map(|port| (number, port))).transpose()?;
            self.machine.port_path = self.port.as_ref().map(|(_, port)| port.path().to_string_lossy().into_owned());
        }
        if let Some((_, port)) = &mut self.port {
            port.send(self.machine.take_arrived());
        }
        Ok(())
    }

    fn open_port(&self) -> io::Result<Box<dyn Port>> {
        Ok(match &self.args.hid {
            Some(device) => Box::new(Gadget::open(device)?),
            None => Box::new(Pty::open(self.args.link.as_deref(), self.machine.speed().unwrap_or(USUAL_SPEED))?),
        })
    }
}
