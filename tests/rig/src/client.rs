//! The program's side of PC/SC: slots and connections.

use std::{
    ffi::CString,
    time::{Duration, Instant},
};

use pcsc::{Context, Disposition, MAX_BUFFER_SIZE_EXTENDED, Protocols, ReaderState, Scope, ShareMode, State};

use crate::{PATIENCE, hex, to_hex};

/// One of pcscd's reader names. Each call has a context of its own, so slots outlive a restart and suit threads.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Slot(CString);

impl Slot {
    pub fn named(name: &str) -> Self {
        Self(CString::new(name).unwrap())
    }

    pub fn name(&self) -> &str {
        self.0.to_str().unwrap()
    }

    /// What pcscd says of the slot now.
    #[track_caller]
    pub fn state(&self) -> State {
        self.wait("in any state", |_| true).event_state()
    }

    /// How many insertions and removals pcscd has seen.
    #[track_caller]
    pub fn events(&self) -> u32 {
        self.wait("in any state", |_| true).event_count()
    }

    /// Waits for a card that answers, and gives its ATR.
    #[track_caller]
    pub fn wait_present(&self) -> Vec<u8> {
        self.wait("present", |state| state.contains(State::PRESENT) && !state.contains(State::MUTE)).atr().to_vec()
    }

    #[track_caller]
    pub fn wait_mute(&self) {
        self.wait("present and mute", |state| state.contains(State::PRESENT | State::MUTE));
    }

    #[track_caller]
    pub fn wait_absent(&self) {
        self.wait("empty", |state| state.contains(State::EMPTY));
    }

    /// Waits for a card, then connects in shared mode with either protocol.
    #[track_caller]
    pub fn connect(&self) -> Connection {
        self.wait_present();
        self.try_connect(ShareMode::Shared, Protocols::ANY).expect("cannot connect")
    }

    /// Connects to the reader, with or without a card.
    #[track_caller]
    pub fn direct(&self) -> Connection {
        self.try_connect(ShareMode::Direct, Protocols::UNDEFINED).expect("cannot connect directly")
    }

    pub fn try_connect(&self, mode: ShareMode, protocols: Protocols) -> Result<Connection, pcsc::Error> {
        Ok(Connection(Some(Context::establish(Scope::System)?.connect(&self.0, mode, protocols)?)))
    }

    /// Sends `SCARD_CTL_CODE(code)` on a direct connection that lasts for this call.
    #[track_caller]
    pub fn control(&self, code: u32, input: &[u8]) -> Vec<u8> {
        self.direct().control(code, input)
    }

    #[track_caller]
    fn wait(&self, what: &str, wanted: impl Fn(State) -> bool) -> ReaderState {
        let context = Context::establish(Scope::System).expect("cannot reach pcscd");
        let deadline = Instant::now() + PATIENCE;
        let mut states = [ReaderState::new(self.0.clone(), State::UNAWARE)];
        loop {
            // pcscd does not wake its clients for every change of the mute flag, so look again now and then.
            let result = context.get_status_change(Duration::from_millis(500), &mut states);
            assert!(matches!(result, Ok(()) | Err(pcsc::Error::Timeout)), "{}: {result:?}", self.name());
            let state = states[0].event_state();
            if wanted(state) {
                let [state] = states;
                return state;
            }
            assert!(Instant::now() < deadline, "{} is not {what} after {PATIENCE:?}, but {state:?}", self.name());
            states[0].sync_current_state();
        }
    }
}

/// A handle on a slot, which is also a [`pcsc::Card`]. Unlike that, it leaves the card as it is when dropped.
pub struct Connection(Option<pcsc::Card>);

impl Connection {
    /// Sends an APDU of any length as it is; the response ends in the status word.
    pub fn try_transmit(&self, apdu: &[u8]) -> Result<Vec<u8>, pcsc::Error> {
        pcsc::Card::transmit(self, apdu, &mut vec![0; MAX_BUFFER_SIZE_EXTENDED]).map(<[u8]>::to_vec)
    }

    #[track_caller]
    pub fn transmit(&self, apdu: &[u8]) -> Vec<u8> {
        match self.try_transmit(apdu) {
            Ok(response) => response,
            Err(error) => panic!("{:.80} ({} bytes) failed: {error:?}", to_hex(apdu), apdu.len()),
        }
    }

    /// [`Self::transmit`] that follows 6C xx and 61 xx, as a program must under T=0.
    #[track_caller]
    pub fn exchange(&self, apdu: &[u8]) -> Vec<u8> {
        let mut response = self.transmit(apdu);
        if let ([0x6C, le], [header @ .., _]) = (&response[..], apdu) {
            response = self.transmit(&[header, &[*le]].concat());
        }
        while let [ref data @ .., 0x61, le] = response[..] {
            response = [data, &self.transmit(&[0x00, 0xC0, 0x00, 0x00, le])].concat();
        }
        response
    }

    /// Sends an APDU as it is and checks the response. Both are in hex, with spaces anywhere.
    #[track_caller]
    pub fn expect(&self, apdu: &str, response: &str) {
        assert_eq!(to_hex(&self.transmit(&hex(apdu))), to_hex(&hex(response)), "the response to {apdu}");
    }

    /// Sends `SCARD_CTL_CODE(code)`.
    pub fn try_control(&self, code: u32, input: &[u8]) -> Result<Vec<u8>, pcsc::Error> {
        let mut output = vec![0; MAX_BUFFER_SIZE_EXTENDED];
        pcsc::Card::control(self, pcsc::ctl_code(code.into()), input, &mut output).map(<[u8]>::to_vec)
    }

    #[track_caller]
    pub fn control(&self, code: u32, input: &[u8]) -> Vec<u8> {
        match self.try_control(code, input) {
            Ok(output) => output,
            Err(error) => panic!("control code {code} failed: {error:?}"),
        }
    }

    pub fn disconnect(mut self, disposition: Disposition) -> Result<(), pcsc::Error> {
        self.0.take().unwrap().disconnect(disposition).map_err(|(_, error)| error)
    }
}

impl std::ops::Deref for Connection {
    type Target = pcsc::Card;

    fn deref(&self) -> &pcsc::Card {
        self.0.as_ref().unwrap()
    }
}

impl std::ops::DerefMut for Connection {
    fn deref_mut(&mut self) -> &mut pcsc::Card {
        self.0.as_mut().unwrap()
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        if let Some(card) = self.0.take() {
            let _ = card.disconnect(Disposition::LeaveCard);
        }
    }
}
