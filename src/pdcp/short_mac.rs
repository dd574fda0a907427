//! shortMAC-I and resumeMAC-I.

use crate::arch::Message;
use crate::error::Result;
use crate::id::{Bearer, Count, Direction, Inputs, IntegrityAlgorithm, Nci, Pci};
use crate::keys::KRrcInt;
use crate::nia::Nia;
use crate::secret;

/// VarShortMAC-Input, and VarResumeMAC-Input, which has the same fields (TS 38.331 7.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ShortMacInput {
    /// Of the cell that the UE was in.
    pub source_pci: Pci,
    /// Of the cell that it is coming to.
    pub target_cell: Nci,
    /// What it had in the source cell.
    pub source_c_rnti: u16,
}

impl ShortMacInput {
    /// shortMAC-I (TS 38.331 5.3.7.4) or resumeMAC-I (5.3.13.3), under the source cell's key.
    pub fn mac(&self, key: &KRrcInt) -> [u8; 2] {
        let encoded =
            (u64::from(self.source_pci.0) << 54) + (self.target_cell.0 << 18) + (u64::from(self.source_c_rnti) << 2);
        let all_ones = Inputs::new(Count(u32::MAX), Bearer(31), Direction::Downlink);
        let [_, _, last @ ..] =
            Nia::new(key.algorithm(), key.key()).compute(all_ones, Message::octets(&encoded.to_be_bytes()));
        last
    }

    /// Checks a received one in constant time (TS 33.501 6.8.2.1.3 and 6.11). NIA0 accepts any.
    pub fn verify(&self, key: &KRrcInt, received: [u8; 2]) -> Result<()> {
        if key.algorithm() == IntegrityAlgorithm::Nia0 {
            return Ok(());
        }
        secret::verify(&self.mac(key), &received)
    }
}
