//! A program that asks for operations, as the reference page tells it to.

use std::ops::{Deref, Index};

use rig::{Ability, Kiosk, KioskSetup, Model, Slot, wait_for};

use crate::transmit;

/// Every operation and its number. These never change.
pub const OPERATIONS: [(&str, u16); 29] = [
    ("capture", 4),
    ("eject", 6),
    ("accept", 7),
    ("operations", 3500),
    ("status", 3501),
    ("info", 3502),
    ("settings", 3503),
    ("stop-accepting", 3504),
    ("hold", 3505),
    ("take-back", 3506),
    ("lock", 3507),
    ("unlock", 3508),
    ("reset", 3509),
    ("switch", 3510),
    ("stripe", 3511),
    ("stripe-bits", 3512),
    ("light", 3513),
    ("buzzer", 3514),
    ("capture-count", 3515),
    ("reset-count", 3516),
    ("counters", 3517),
    ("sensor-levels", 3518),
    ("error-log", 3519),
    ("clean", 3520),
    ("clock", 3521),
    ("user-data", 3522),
    ("retries", 3523),
    ("power-failure", 3524),
    ("raw", 3525),
];

/// The two ways to call an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Way {
    Control,
    Apdu,
}

/// The fields of a reply.
#[derive(Debug, PartialEq, Eq)]
pub struct Reply(pub Vec<(String, String)>);

impl Reply {
    #[track_caller]
    pub fn parse(bytes: &[u8]) -> Self {
        assert!(bytes.iter().all(|byte| matches!(byte, b'\n' | b' '..=b'~')), "{bytes:02X?} is not printable");
        let field = |line: &str| line.split_once('=').map(|(name, value)| (name.into(), value.into())).unwrap();
        Self(std::str::from_utf8(bytes).unwrap().lines().map(field).collect())
    }

    /// Takes a response apart, and checks that its status word is the one for its content.
    #[track_caller]
    pub fn from_response(response: &[u8]) -> Self {
        let (data, &status) = response.split_last_chunk().unwrap();
        let reply = Self::parse(data);
        let expected: u16 = match reply.get("error") {
            None => 0x9000,
            Some("unsupported") => 0x6A81,
            Some("bad-request") => 0x6A80,
            Some(_) => 0x6985,
        };
        assert_eq!(status, expected.to_be_bytes(), "{reply:?}");
        reply
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|field| field.0 == name).map(|field| &*field.1)
    }

    /// The fields whose names start and end like this.
    pub fn like(&self, start: &str, end: &str) -> Vec<&str> {
        self.0.iter().filter(|(name, _)| name.starts_with(start) && name.ends_with(end)).map(|f| &*f.1).collect()
    }

    /// Whether it has all these `name=value` fields, given with spaces between them.
    pub fn has(&self, fields: &str) -> bool {
        let mut fields = fields.split_whitespace().map(|field| field.split_once('=').unwrap());
        fields.all(|(name, value)| self.get(name) == Some(value))
    }

    #[track_caller]
    pub fn expect(&self, fields: &str) -> &Self {
        assert!(self.has(fields), "expected {fields} in {self:?}");
        self
    }
}

impl Index<&str> for Reply {
    type Output = str;

    #[track_caller]
    fn index(&self, name: &str) -> &str {
        let Some(value) = self.get(name) else { panic!("no {name} in {self:?}") };
        value
    }
}

pub fn number_of(name: &str) -> u16 {
    OPERATIONS.iter().find(|operation| operation.0 == name).expect("no such operation").1
}

/// The class-FF form of a request such as `light show=red`.
pub fn apdu_for(request: &str) -> Vec<u8> {
    let (name, input) = request.split_once(' ').unwrap_or((request, ""));
    let lc = match u16::try_from(input.len()).unwrap().to_be_bytes() {
        [0, 0] => vec![],
        [0, length] => vec![length],
        [high, low] => vec![0, high, low],
    };
    [&[0xFF, 0xE0], &number_of(name).to_be_bytes()[..], &lc, input.as_bytes()].concat()
}

pub fn hex_of(bytes: &[u8]) -> String {
    rig::to_hex(bytes).replace(' ', "")
}

/// A kiosk, and one way of calling its operations. Dropping it checks that the driver broke no rule of the manual.
pub struct Operator {
    kiosk: Kiosk,
    pub way: Way,
}

impl Operator {
    /// Starts the kiosk, whatever state its reader is in.
    pub fn launch(setup: KioskSetup, way: Way) -> Self {
        Self { kiosk: setup.start(), way }
    }

    /// Starts the kiosk, and waits until its reader is online.
    pub fn start(setup: KioskSetup, way: Way) -> Self {
        let operator = Self::launch(setup, way);
        operator.wait_status("reader=online");
        operator
    }

    /// Sends a request such as `light show=red` on one slot.
    #[track_caller]
    pub fn ask_on(&self, slot: &Slot, request: &str) -> Reply {
        let (name, input) = request.split_once(' ').unwrap_or((request, ""));
        match self.way {
            Way::Control => Reply::parse(&slot.control(number_of(name).into(), input.as_bytes())),
            Way::Apdu => Reply::from_response(&transmit::directly(slot, &apdu_for(request))),
        }
    }

    #[track_caller]
    pub fn ask(&self, request: &str) -> Reply {
        self.ask_on(&self.control_slot(), request)
    }

    /// A request that must succeed.
    #[track_caller]
    pub fn run(&self, request: &str) -> Reply {
        let reply = self.ask(request);
        assert_eq!(reply.get("error"), None, "{request} by {:?} gave {reply:?}", self.way);
        reply
    }

    /// A request that must be refused with this cause.
    #[track_caller]
    pub fn refused(&self, request: &str, cause: &str) -> Reply {
        let reply = self.ask(request);
        assert_eq!(reply.0.first(), Some(&("error".into(), cause.into())), "{request:.60} gave {reply:?}");
        reply
    }

    #[track_caller]
    pub fn wait_status(&self, fields: &str) -> Reply {
        wait_for(&format!("the status {fields}"), || Some(self.run("status")).filter(|status| status.has(fields)))
    }

    /// Checks the simulator's state now, by its own conditions such as `card=gate binned=1`.
    #[track_caller]
    pub fn expect_state(&self, conditions: &str) {
        if let Err(error) = self.sim.try_send(&format!("wait {conditions} --timeout 0")) {
            panic!("expected {conditions} by {:?}: {error}", self.way);
        }
    }

    /// The cardholder takes the card, and the driver notices.
    #[track_caller]
    pub fn take_card(&self) {
        self.take();
        self.wait_status("card=none");
    }

    /// Ends a visit.
    #[track_caller]
    pub fn finish_visit(&self) {
        self.run("eject");
        self.take_card();
    }

    /// Switches the reader off, and on again once the driver has noticed.
    #[track_caller]
    pub fn cut_power(&self) {
        self.sim.send("power off");
        self.wait_status("reader=offline");
        self.sim.send("power on");
        self.wait_status("reader=online");
    }
}

impl Deref for Operator {
    type Target = Kiosk;

    fn deref(&self) -> &Kiosk {
        &self.kiosk
    }
}

impl Drop for Operator {
    fn drop(&mut self) {
        if std::thread::panicking() {
            return;
        }
        // A reader that is switched on between a command and its ENQ sees only the ENQ.
        let was_switched_on = !self.sim.events("power").is_empty();
        let mut breaches = self.sim.events("breach");
        breaches.retain(|breach| !(was_switched_on && breach["rule"] == "ENQ came with no command before it"));
        assert!(breaches.is_empty(), "{breaches:#?}");
    }
}

/// A reader that keeps its card for as long as a test takes.
pub fn patient(model: Model) -> KioskSetup {
    let setup = Kiosk::setup(model);
    if model.has(Ability::Stacker) {
        // It hands nothing back unasked, but by default it bins a card that has waited at the gate.
        setup.option("capture_after=off")
    } else if model.has(Ability::Motor) {
        setup.option("return_after=off")
    } else {
        setup
    }
}

/// Runs a test on a fresh kiosk for each way of calling.
pub fn both_ways(setup: KioskSetup, test: impl Fn(&Operator)) {
    for way in [Way::Control, Way::Apdu] {
        test(&Operator::start(setup.clone(), way));
    }
}
