//! Algorithm negotiation, and the checks against bidding down.

use crate::buffer::Inline;
use crate::error::{Error, Result, ensure};
use crate::id::{CipheringAlgorithm, IntegrityAlgorithm};
use crate::{hmac, secret};

/// The UE security capability (TS 24.501 9.11.3.54).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UeSecurityCapability(Inline<8>);

impl UeSecurityCapability {
    /// From the 2 to 8 value octets, without IEI and length (TS 24.501 9.11.3.54).
    pub fn new(value: &[u8]) -> Result<Self> {
        Inline::concat(&[value])
            .filter(|_| value.len() >= 2)
            .map(Self)
            .ok_or(Error::OutOfRange("a UE security capability has 2 to 8 octets"))
    }

    /// The value octets as received, to replay in Security Mode Command (TS 33.501 6.7.2).
    pub fn as_bytes(&self) -> &[u8] {
        self.0.as_slice()
    }

    /// The first of the operator's algorithms that the UE has (TS 33.501 6.7.1.1). NIA0 is passed
    /// over, even if listed: see [`Context::danger_emergency`](crate::nas::Context::danger_emergency).
    pub fn select_integrity(&self, priority: &[IntegrityAlgorithm]) -> Result<IntegrityAlgorithm> {
        let usable = |nia: &IntegrityAlgorithm| *nia != IntegrityAlgorithm::Nia0 && self.has(1, nia.id());
        priority.iter().copied().find(usable).ok_or(Error::NoCommonAlgorithm)
    }

    /// The first of the operator's algorithms that the UE has (TS 33.501 6.7.1.1). NEA0 is chosen only
    /// if listed.
    pub fn select_ciphering(&self, priority: &[CipheringAlgorithm]) -> Result<CipheringAlgorithm> {
        priority.iter().copied().find(|nea| self.has(0, nea.id())).ok_or(Error::NoCommonAlgorithm)
    }

    /// Whether the EIA7 bit is set. It is no algorithm: it says that the UE can protect user-plane
    /// integrity over E-UTRA (TS 33.501 6.6.4.3).
    pub fn eia7(&self) -> bool {
        self.has(3, 7)
    }

    /// The UE's checks on a Security Mode Command whose MAC is good (TS 33.501 6.7.2): its capability
    /// came back unchanged, it has both algorithms, and the one for integrity is not NIA0.
    pub fn check_command(&self, replayed: &[u8], nia: IntegrityAlgorithm, nea: CipheringAlgorithm) -> Result<()> {
        self.check_replayed(replayed)?;
        ensure(nia != IntegrityAlgorithm::Nia0, Error::NotAllowed("NIA0 outside an emergency"))?;
        self.select_integrity(&[nia]).and(self.select_ciphering(&[nea])).map(drop)
    }

    /// Only the first of those checks: for an emergency (TS 33.501 10.2.2), or for an AMF at a path
    /// switch (6.7.3.1).
    pub fn check_replayed(&self, replayed: &[u8]) -> Result<()> {
        ensure(self.as_bytes() == replayed, Error::BiddingDown)
    }

    fn has(&self, octet: usize, algorithm: u8) -> bool {
        self.as_bytes().get(octet).is_some_and(|bits| bits & 0x80 >> algorithm != 0)
    }
}

/// HASH_MME of a whole plain Attach Request or TAU Request (TS 33.401 annex I).
pub fn hash_mme(request: &[u8]) -> Result<[u8; 8]> {
    ensure(request.len() <= 1 << 18, Error::OutOfRange("a plain NAS message has at most 262144 octets"))?;
    Ok(hmac::hmac(&[0; 32], |mac| mac.update(request)).part::<24, 8>().0)
}

/// The UE's check that the network got the `request` that it sent (TS 33.401 7.2.4.4). On
/// [`Error::BiddingDown`], it sends the request again inside Security Mode Complete.
pub fn verify_hash_mme(request: &[u8], received: &[u8]) -> Result<()> {
    secret::verify(&hash_mme(request)?, received).map_err(|_| Error::BiddingDown)
}
