//! The reader models, and what each can do.

mod ability;
mod define;
mod spec;
mod table;

pub use self::{
    ability::Ability,
    spec::{Codes, LinkProtocol, Spec},
    table::Model,
};
