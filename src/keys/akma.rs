//! Authentication and key management for applications (TS 33.535 annex A).

use super::{KAusf, derive};
use crate::buffer::Inline;
use crate::error::{Error, Result, ensure};
use crate::id::Supi;
use crate::secret::secret_types;

secret_types! {
    /// K_AKMA (TS 33.535 A.2).
    KAkma[32];
    /// K_AF (TS 33.535 A.4).
    KAf[32];
}

/// The AKMA temporary UE identifier (TS 33.535 A.3). No specification fixes its text form in an
/// A-KID, so that is the caller's choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ATid(pub [u8; 32]);

impl KAusf {
    /// K_AKMA (TS 33.535 A.2).
    pub fn k_akma(&self, supi: &Supi) -> KAkma {
        KAkma(derive(&self.0, 0x80, &[b"AKMA", supi.octets()]))
    }

    /// A-TID (TS 33.535 A.3).
    pub fn a_tid(&self, supi: &Supi) -> ATid {
        ATid(derive(&self.0, 0x81, &[b"A-TID", supi.octets()]).0)
    }
}

impl KAkma {
    /// K_AF (TS 33.535 A.4), from the AF's FQDN, as given, and its Ua* security protocol identifier.
    pub fn k_af(&self, fqdn: &str, ua_protocol: &[u8; 5]) -> Result<KAf> {
        ensure((1..=255).contains(&fqdn.len()), Error::OutOfRange("an FQDN has 1 to 255 octets"))?;
        let af_id = Inline::<260>::of(&[fqdn.as_bytes(), ua_protocol]);
        Ok(KAf(derive(&self.0, 0x82, &[af_id.as_slice()])))
    }
}
