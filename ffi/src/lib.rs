//! The C library of sec5g. `include/sec5g.h` is its reference; Rust programs use the `sec5g` crate.
//!
//! The argument types carry the C caller's promises, and a nullable pointer is an `Option`, so the functions
//! themselves are safe Rust, but for those that take an array, or write a struct that may overlap an input.

#![allow(non_camel_case_types, reason = "these are the names in C")]
#![allow(missing_debug_implementations, reason = "only C uses the types")]
#![allow(clippy::missing_safety_doc, reason = "the header starts with the rules for pointers")]
#![deny(clippy::indexing_slicing, clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod aka;
mod alg256;
mod algorithms;
mod eap;
mod eps_nas;
mod functions;
mod handover;
mod keys;
mod label;
mod nas;
mod nas_procedures;
mod pdcp;
mod pdcp_batch;
mod pdcp_procedures;
mod policy;
mod psk;
mod released;
mod status;
mod suci;
mod tb;
mod types;
mod upf;
mod upf_packets;
mod upf_psks;

pub use released::{
    sec5g_aka_generate, sec5g_psk_solution_1, sec5g_psk_solution_2, sec5g_psk_solution_3, sec5g_psk_solution_4,
    sec5g_psk_solution_5, sec5g_psk_solution_6, sec5g_usim_authenticate,
};
pub use {
    aka::*, algorithms::*, eap::*, eps_nas::*, functions::*, handover::*, keys::*, label::*, nas::*, nas_procedures::*,
    pdcp::*, pdcp_batch::*, pdcp_procedures::*, policy::*, psk::*, status::*, suci::*, tb::*, types::*,
};
pub use {alg256::*, upf::*, upf_packets::*, upf_psks::*};
