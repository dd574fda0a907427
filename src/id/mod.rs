//! Identities, counters and algorithm identifiers. Each has its own type, whose constructor checks
//! the range, so that one cannot be passed for another and a derivation cannot fail.

mod algorithm;
mod network;
mod number;
mod supi;

pub use algorithm::{CipheringAlgorithm, Direction, Inputs, IntegrityAlgorithm};
pub use network::{Abba, AccessType, Plmn, Snn};
pub use number::{Arfcn, Bearer, Count, DrbId, Earfcn, NasCount, Ncc, Nci, NgKsi, Pci, PduSessionId, SrbId};
pub use supi::{Supi, SupiType};

pub(crate) use number::ranged;

/// Whether `text` is only decimal digits, and as many as `lengths` allows.
pub(crate) fn digits(text: &str, lengths: core::ops::RangeInclusive<usize>) -> bool {
    lengths.contains(&text.len()) && text.bytes().all(|c| c.is_ascii_digit())
}
