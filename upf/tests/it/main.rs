//! The UPF through its public API.

mod behaviour;
mod common;
mod detection;
mod labels;
mod names;
mod packets;
mod psk_store;
mod rules;
mod selection;
mod services;
mod tables;
mod tags;
mod traffic;
