//! The UPF through its public API.

mod behaviour;
mod common;
mod labels;
mod names;
mod packets;
mod psk_store;
mod selection;
mod tables;
mod tags;
