//! What programs have ordered, and the driver has yet to carry out. Orders last while the reader is offline.

use ifd_kiosk_api::Inlet;
use ifd_kiosk_settings::{Accept, Device};

/// The standing order for the next card.
#[derive(Clone, Copy, Debug)]
pub struct StandingOrders {
    /// The inlet that the next card may use.
    inlet: Option<Inlet>,
    /// The inlet that is open when no program has asked for anything.
    automatic: Option<Inlet>,
}

impl StandingOrders {
    pub fn new(device: &Device) -> Self {
        let automatic = (device.settings.accept == Accept::Auto).then(|| device.model.default_inlet());
        Self { inlet: automatic, automatic }
    }

    /// The inlet that the next card may use.
    pub fn inlet(&self) -> Option<Inlet> {
        self.inlet
    }

    /// Lets the next card in by `inlet`.
    pub fn accept(&mut self, inlet: Inlet) {
        self.inlet = Some(inlet);
    }

    /// Lets no card in until the next [`accept`](Self::accept).
    pub fn stop_accepting(&mut self) {
        self.inlet = None;
    }

    /// Ends an order to accept. From here on the `accept` setting decides.
    pub fn end_accept(&mut self) {
        self.inlet = self.automatic;
    }

    /// A card has come in, which carries out an order to accept. An order to stop still stands.
    pub fn note_card_admitted(&mut self) {
        self.inlet = self.inlet.and(self.automatic);
    }
}
