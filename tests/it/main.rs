//! The library through its public API. The vector files run in `cli/tests`, through `sec5g kat`.

mod aka;
mod algorithms;
mod common;
mod handover;
mod keys;
mod labels;
mod nas;
mod pdcp;
mod pdcp_contexts;
mod pdcp_model;
mod policy;
#[cfg(feature = "suci")]
mod suci;
mod tb;
