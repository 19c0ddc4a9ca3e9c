//! The fewest bytes in which each manual lets an APDU be exchanged, and a bare host that sends just those.
//! Nothing here comes from the driver.

use std::fs::File;
use std::io::{Read, Write};
use std::thread;
use std::time::{Duration, Instant};

use rig::{LinkProtocol, Model, Sim};
use rustix::fs::{Mode, OFlags};

const BAUD: u32 = 38400;

const SOH: u8 = 0x01;
const STX: u8 = 0x02;
const ETX: u8 = 0x03;
const ENQ: u8 = 0x05;
const ACK: u8 = 0x06;
const DLE: u8 = 0x10;
const CREATOR_STX: u8 = 0xF2;

/// A link protocol.
struct Link {
    model: Model,
    /// Start, data, parity and stop bits.
    bits: u32,
    reader_ack: &'static [u8],
    /// What the host sends after the reader's ACK, and after the reply.
    enq: &'static [u8],
    host_ack: &'static [u8],
    /// From the end of a reply to the next command. The host's ACK falls within it.
    pause: Duration,
}

impl Link {
    fn of(model: Model) -> Self {
        let creator = Self { model, bits: 10, reader_ack: &[ACK], enq: &[], host_ack: &[ACK], pause: Duration::ZERO };
        match model.spec().link {
            LinkProtocol::Creator if model == Model::Crt310nu => {
                Self { bits: 11, pause: Duration::from_millis(5), ..creator }
            }
            LinkProtocol::Creator => creator,
            LinkProtocol::Omron => {
                Self { bits: 11, reader_ack: &[DLE, ACK], enq: &[DLE, ENQ], host_ack: &[], ..creator }
            }
            LinkProtocol::Kytronics => Self { enq: &[ENQ], ..creator },
        }
    }

    fn frame(&self, text: &[u8]) -> Vec<u8> {
        let xor = |bytes: &[u8]| bytes.iter().fold(0, |check, byte| check ^ byte);
        match self.model {
            Model::Crt310nu => {
                let body = [&[CREATOR_STX], &counted(text)[..]].concat();
                [&body[..], &crc::Crc::<u16>::new(&crc::CRC_16_XMODEM).checksum(&body).to_be_bytes()].concat()
            }
            Model::Crt310v4 => {
                let body = [&[CREATOR_STX], &counted(text)[..], &[ETX]].concat();
                [&body[..], &[xor(&body)]].concat()
            }
            Model::V2bf | Model::V4kf => {
                let stuffed: Vec<u8> = text.iter().flat_map(|&byte| vec![byte; 1 + usize::from(byte == DLE)]).collect();
                [&[DLE, STX], &stuffed[..], &[DLE, ETX, xor(text) ^ ETX]].concat()
            }
            Model::Chr1000 => {
                let body = [&[0], &counted(text)[..2], &[STX], text, &[ETX]].concat();
                [&[SOH], &body[..], &[xor(&body)]].concat()
            }
        }
    }

    fn time_for(&self, bytes: usize) -> Duration {
        Duration::from_secs(u64::from(self.bits) * bytes as u64) / BAUD
    }
}

/// `bytes` after their length.
fn counted(bytes: &[u8]) -> Vec<u8> {
    [&u16::try_from(bytes.len()).unwrap().to_be_bytes(), bytes].concat()
}

/// The texts of the commands and replies that carry an APDU to a T=1 card, and its response back.
fn texts(model: Model, command: &[u8], response: &[u8]) -> Vec<(Vec<u8>, Vec<u8>)> {
    // A reply's head is its code and its status, of which only the length matters here.
    const HEAD: &[u8] = b"Pxx00";
    let ([piece, last, fetch], most_out, most_back): ([&[u8]; 3], _, _) = match model {
        Model::Crt310nu if command.len() > 261 => ([b"CI5", b"CI6", b"CI7"], 261, 258),
        Model::Crt310nu => ([b"CI5", b"CI4", b"CI7"], 261, 258),
        Model::V2bf | Model::V4kf => ([b"CF2", b"CF1", b"CF3"], 360, 320),
        Model::Crt310v4 => return vec![([b"CQ4", command].concat(), [HEAD, response].concat())],
        Model::Chr1000 => {
            return vec![([b"I22", &counted(command)[..]].concat(), [b"I22\0\0\x01", &counted(response)[..]].concat())];
        }
    };
    let (mut out, mut back) = (command.chunks(most_out), response.chunks(most_back));
    let turn = (last, out.next_back().unwrap(), back.next().unwrap());
    let steps = out.map(|data| (piece, data, &[][..])).chain([turn]).chain(back.map(|data| (fetch, &[][..], data)));
    steps.map(|(code, out, back)| ([code, out].concat(), [HEAD, back].concat())).collect()
}

/// One APDU on the line.
pub struct Dialogue {
    link: Link,
    /// Each command's frame, and the length of its reply's.
    frames: Vec<(Vec<u8>, usize)>,
}

impl Dialogue {
    pub fn new(model: Model, command: &[u8], response: &[u8]) -> Self {
        let link = Link::of(model);
        let texts = texts(model, command, response);
        Self { frames: texts.iter().map(|(out, back)| (link.frame(out), link.frame(back).len())).collect(), link }
    }

    /// The least time from the start of one such APDU to the start of the next.
    pub fn floor(&self) -> Duration {
        let Link { reader_ack, enq, host_ack, pause, .. } = self.link;
        let time = |(command, reply): &(Vec<u8>, usize)| {
            self.link.time_for(command.len() + reader_ack.len() + enq.len() + reply)
                + self.link.time_for(host_ack.len()).max(pause)
        };
        self.frames.iter().map(time).sum()
    }
}

/// A host with no pcscd, no checks and no deadlines: what is left of its time above the floor is the rig's.
pub struct BareHost {
    pub sim: Sim,
    port: File,
    ready: Instant,
}

impl BareHost {
    /// Starts a simulator at line speed, and powers the T=1 card in it.
    pub fn start(model: Model) -> Self {
        let sim = Sim::start(model, &["--line-speed", "--inside", "t1"]);
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let port = rustix::fs::open(&sim.port, flags, Mode::empty()).unwrap().into();
        let mut host = Self { sim, port, ready: Instant::now() };
        let texts: &[&[u8]] = match model {
            Model::Crt310nu => &[b"C033240001011", b"C@0", b"CI03"],
            Model::Crt310v4 => &[b"C03", b"C23", b"CQ03"],
            Model::V2bf => &[b"C02", b"CG10"],
            Model::V4kf => &[b"C00", b"CG10"],
            Model::Chr1000 => &[b"C32\x02", b"I21"],
        };
        let link = Link::of(model);
        for text in texts {
            host.exchange(&link, &link.frame(text), |host| {
                // The simulator writes a reply whole, so one read gets it.
                assert!(host.port.read(&mut [0; 512]).unwrap() > 0);
            });
        }
        assert_eq!(host.sim.state()["chip_power"], true, "the bare host could not start the {model}'s card");
        host
    }

    pub fn play(&mut self, dialogue: &Dialogue) {
        for (command, reply_length) in &dialogue.frames {
            self.exchange(&dialogue.link, command, |host| {
                let mut reply = [0; 1024];
                let length = host.port.read(&mut reply).unwrap();
                assert_eq!(
                    length,
                    *reply_length,
                    "the floor does not fit the {}: {:02X?}",
                    host.sim.model,
                    &reply[..length]
                );
            });
        }
    }

    fn exchange(&mut self, link: &Link, command: &[u8], read_reply: impl FnOnce(&mut Self)) {
        thread::sleep(self.ready.saturating_duration_since(Instant::now()));
        self.port.write_all(command).unwrap();
        self.port.read_exact(&mut [0; 2][..link.reader_ack.len()]).unwrap();
        self.port.write_all(link.enq).unwrap();
        read_reply(self);
        self.ready = Instant::now() + link.pause;
        self.port.write_all(link.host_ack).unwrap();
    }
}
