//! The interfaces on which a reader looks for a card's chip.

use ifd_kiosk_api::Interface::{self, Contact, Contactless};
use ifd_kiosk_readers::Fitted;
use ifd_kiosk_settings::InterfaceOrder;

use super::slot::Layout;

/// The interfaces that a unit has, and the order in which they are tried.
#[derive(Clone, Copy, Debug)]
pub struct Interfaces {
    contact: bool,
    contactless: bool,
    order: InterfaceOrder,
}

impl Interfaces {
    pub fn new(fitted: &Fitted, layout: Layout, order: InterfaceOrder) -> Self {
        Self { contact: fitted.contacts, contactless: fitted.antenna && layout.rf, order }
    }

    /// Whether the unit has this interface, and a slot for it.
    pub fn has(self, interface: Interface) -> bool {
        match interface {
            Contact => self.contact,
            Contactless => self.contactless,
        }
    }

    /// Tries `interface` first and then the other one, whatever the `interface` setting says.
    pub fn prefer(&mut self, interface: Interface) {
        self.order = match interface {
            Contact => InterfaceOrder::ContactFirst,
            Contactless => InterfaceOrder::ContactlessFirst,
        };
    }

    /// The interfaces to try, in order.
    pub fn to_try(self) -> impl Iterator<Item = Interface> {
        let order: &[Interface] = match self.order {
            InterfaceOrder::ContactFirst => &[Contact, Contactless],
            InterfaceOrder::ContactlessFirst => &[Contactless, Contact],
            InterfaceOrder::Contact => &[Contact],
            InterfaceOrder::Contactless => &[Contactless],
        };
        order.iter().copied().filter(move |&interface| self.has(interface))
    }
}
