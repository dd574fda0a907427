//! What no packet passes.

pub mod nat;
pub(crate) mod psk_store;
pub mod selection;
pub mod tsc;
