//! K_TBint and the cell's key.

use crate::error::{Error, Result, ensure};
use crate::id::Nci;
use crate::kdf::{Fc, FunctionCodes, Purpose, kdf};
use crate::keys::KGnb;
use crate::secret::Secret;

/// How a block's check is made. Study mechanism (TR 33.853 6.4).
///
/// The study's names NIA4 to NIA6 have nothing to do with 3GPP's 256-bit algorithms of those names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// CRC' with SNOW 3G.
    Nia4,
    /// CRC' with AES.
    Nia5,
    /// CRC' with ZUC.
    Nia6,
    /// CRC' with HMAC-SHA-256, under a 32-octet key.
    Nia7,
    /// The keyed tag, POLYVAL then AES: the recommended one.
    Keyed,
}

impl Algorithm {
    fn id(self) -> u8 {
        match self {
            Self::Nia4 => 4,
            Self::Nia5 | Self::Keyed => 5,
            Self::Nia6 => 6,
            Self::Nia7 => 7,
        }
    }

    fn key_len(self) -> usize {
        if self == Self::Nia7 { 32 } else { 16 }
    }
}

macro_rules! keys {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug)]
        pub struct $name {
            pub(super) algorithm: Algorithm,
            /// A 16-octet key is the second half.
            pub(super) key: Secret<32>,
        }

        impl $name {
            /// From 16 octets, or 32 for [`Algorithm::Nia7`]. The caller wipes its own copy.
            pub fn new(algorithm: Algorithm, key: &[u8]) -> Result<Self> {
                ensure(key.len() == algorithm.key_len(), Error::OutOfRange("the key has 16 octets, or 32 for NIA7"))?;
                let mut padded = Secret::ZERO;
                crate::buffer::put(padded.0.get_mut(32 - key.len()..).unwrap_or_default(), key);
                Ok(Self { algorithm, key: padded })
            }

            /// The octets, to send to another node.
            pub fn expose_secret(&self) -> &[u8] {
                self.key.0.get(32 - self.algorithm.key_len()..).unwrap_or_default()
            }
        }

        impl zeroize::ZeroizeOnDrop for $name {}
    )*};
}

keys! {
    /// K_TBint, which the CU keeps. Study mechanism (TR 33.853 6.4).
    KTbInt;
    /// The key of one cell, which is all that a DU gets. Study mechanism (TR 33.853 6.4).
    CellKey;
}

impl KGnb {
    /// K_TBint: TS 33.501 A.8 with distinguisher `07`. **Study mechanism** (TR 33.853 6.4).
    pub fn k_tb_int(&self, algorithm: Algorithm) -> KTbInt {
        KTbInt { algorithm, key: kdf(&self.0.0, Fc(0x69), &[&[7], &[algorithm.id()]]) }
    }
}

impl KTbInt {
    /// The key for one cell. Study mechanism (TR 33.853 6.4).
    pub fn cell_key(&self, cell: Nci, codes: &FunctionCodes) -> CellKey {
        let key = kdf(self.expose_secret(), codes.get(Purpose::CellKey), &[&cell.0.to_be_bytes()[3..]]);
        CellKey { algorithm: self.algorithm, key }
    }
}
