//! The C library of sec5g. `include/sec5g.h` is its reference; Rust programs use the `sec5g` crate.
//!
//! The argument types carry the C caller's promises, and a nullable pointer is an `Option`, so the functions
//! themselves are safe Rust, but for those that take an array.

#![allow(non_camel_case_types, reason = "these are the names in C")]
#![allow(missing_debug_implementations, reason = "only C uses the types")]
#![deny(clippy::indexing_slicing, clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod aka;
mod algorithms;
mod keys;
mod label;
mod nas;
mod pdcp;
mod pdcp_batch;
mod psk;
mod status;
mod tb;
mod types;

pub use {
    aka::*, algorithms::*, keys::*, label::*, nas::*, pdcp::*, pdcp_batch::*, psk::*, status::*, tb::*, types::*,
};
