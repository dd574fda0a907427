//! Filters, tag rules and usage.

pub(crate) mod components;
pub(crate) mod fields;
pub(crate) mod filter;
mod marking;
mod reporting;
pub(crate) mod scope;
pub mod tag;
pub mod usage;
