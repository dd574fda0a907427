//! Algorithm keys of all 256 bits (TS 33.501 A.8 with n = 256), for [`alg256`](crate::alg256).

use super::{KAmf, KGnb};
use crate::error::{Error, Result, ensure};
use crate::kdf::{self, DerivedKey, Fc};

/// What a key from K_AMF is for (TS 33.501 table A.8-1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NasKey {
    /// N-NAS-enc-alg.
    Ciphering = 1,
    /// N-NAS-int-alg.
    Integrity = 2,
}

/// What a key from K_gNB is for (TS 33.501 table A.8-1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RadioKey {
    /// N-RRC-enc-alg.
    RrcCiphering = 3,
    /// N-RRC-int-alg.
    RrcIntegrity = 4,
    /// N-UP-enc-alg.
    UpCiphering = 5,
    /// N-UP-int-alg.
    UpIntegrity = 6,
}

fn whole(parent: &[u8; 32], distinguisher: u8, algorithm_id: u8) -> Result<DerivedKey> {
    ensure(algorithm_id < 16, Error::OutOfRange("an algorithm id has 4 bits"))?;
    kdf::derive(parent, Fc(0x69), &[&[distinguisher], &[algorithm_id]])
}

impl KAmf {
    /// A NAS key of 256 bits (TS 33.501 A.8). No id is assigned to a 256-bit algorithm yet: both ends must agree on one.
    pub fn algorithm_key_256(&self, key: NasKey, algorithm_id: u8) -> Result<DerivedKey> {
        whole(self.expose_secret(), key as u8, algorithm_id)
    }
}

impl KGnb {
    /// An RRC or user-plane key of 256 bits (TS 33.501 A.8), with an id as for [`KAmf::algorithm_key_256`].
    pub fn algorithm_key_256(&self, key: RadioKey, algorithm_id: u8) -> Result<DerivedKey> {
        whole(self.expose_secret(), key as u8, algorithm_id)
    }
}
