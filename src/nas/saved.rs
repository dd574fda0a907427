//! The stored form of a context. `docs/formats.md` lays it out.

use sha2::{Digest, Sha256};

use super::context::COUNTS;
use super::{Context, Protection, Role};
use crate::arch::scrubbed;
use crate::error::{Error, Result, ensure};
use crate::id::{CipheringAlgorithm, IntegrityAlgorithm};
use crate::keys::{KNasEnc, KNasInt};
use crate::secret::{self, Secret, part};

const MAGIC: &[u8; 4] = b"S5GN";
const VERSION: u8 = 1;
const BODY: usize = 56;
const LEN: usize = BODY + 8;

/// A [`Context`] as octets, with a format version. It holds the keys in the clear, and its checksum
/// finds damage, not tampering. Not part of any 3GPP specification.
#[derive(Debug)]
pub struct Saved(Secret<LEN>);

impl Saved {
    /// The octets to store. A later format may be longer.
    pub fn expose_secret(&self) -> &[u8] {
        &self.0.0
    }
}

impl zeroize::ZeroizeOnDrop for Saved {}

impl Context {
    /// The keys and COUNTs as they are now. The next message makes this copy stale: see
    /// [`Self::danger_restore`]. TS 33.501 6.8.1.1 says when a context is stored.
    pub fn save(&self) -> Saved {
        let Protection { nia, nea } = &self.protection;
        let mut saved = Saved(Secret::ZERO);
        let out = &mut saved.0.0;
        out[..4].copy_from_slice(MAGIC);
        out[4..8].copy_from_slice(&[VERSION, self.role as u8, nia.algorithm().id(), nea.algorithm().id()]);
        for (field, count) in out[8..24].as_chunks_mut().0.iter_mut().zip(self.next.as_flattened()) {
            *field = count.to_be_bytes();
        }
        out[24..40].copy_from_slice(nia.key());
        out[40..BODY].copy_from_slice(nea.key());
        let checksum = checksum(out);
        out[BODY..].copy_from_slice(&checksum);
        saved
    }

    /// Brings back a saved context (TS 33.501 6.8.1.1).
    ///
    /// **Restore only the latest copy, and only once.** If the context sent or accepted anything after
    /// it was saved, the restored one uses those COUNTs again: that repeats keystream, which exposes
    /// both messages, and lets old messages be replayed. Mark the stored copy as used before the
    /// restored context sends. After a crash, unless each COUNT was stored before its message left,
    /// authenticate afresh.
    pub fn danger_restore(saved: &[u8]) -> Result<Self> {
        let version =
            saved.strip_prefix(MAGIC).and_then(<[u8]>::first).ok_or(Error::Malformed("not a saved NAS context"))?;
        ensure(*version == VERSION, Error::Malformed("a saved context of an unknown version"))?;
        let damaged = Error::Malformed("the saved context is damaged");
        let saved: &[u8; LEN] = saved.try_into().map_err(|_| damaged)?;
        secret::verify(&checksum(saved), &saved[BODY..]).map_err(|_| damaged)?;

        let role = *[Role::Ue, Role::Amf].get(usize::from(saved[5])).ok_or(damaged)?;
        let mut next = [[0; 2]; 2];
        for (count, field) in next.as_flattened_mut().iter_mut().zip(saved[8..24].as_chunks().0) {
            *count = u32::from_be_bytes(*field);
            ensure(*count <= COUNTS, damaged)?;
        }
        let (nia, nea) = (IntegrityAlgorithm::from_id(saved[6])?, CipheringAlgorithm::from_id(saved[7])?);
        // NIA0 lets COUNT wrap, which no real cipher may.
        ensure(nia != IntegrityAlgorithm::Nia0 || nea == CipheringAlgorithm::Nea0, damaged)?;
        let (integrity, ciphering) = (Secret(part::<24, 16, LEN>(saved)), Secret(part::<40, 16, LEN>(saved)));
        Ok(Self {
            protection: Protection::new(&KNasInt::new(nia, &integrity.0), &KNasEnc::new(nea, &ciphering.0)),
            role,
            next,
        })
    }
}

fn checksum(saved: &[u8; LEN]) -> [u8; 8] {
    scrubbed::<{ crate::hmac::STACK }, _>(|| part::<0, 8, 32>(&Sha256::digest(&saved[..BODY]).into()))
}
