//! A NAS security context: keys and COUNTs.

use core::ops::Range;

use super::header::Header;
use super::protection::inputs;
use super::{HeaderType, Opened, Protection};
use crate::Backend;
use crate::error::{Error, Result, ensure};
use crate::id::{AccessType, CipheringAlgorithm, Direction, IntegrityAlgorithm, NasCount};
use crate::keys::{KNasEnc, KNasInt};

/// One past the last NAS COUNT.
pub(super) const COUNTS: u32 = 1 << 24;

/// Which end holds a [`Context`] (TS 33.501 6.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Sends uplink.
    Ue,
    /// Sends downlink.
    Amf,
}

/// The NAS keys, with an uplink and a downlink COUNT for each access (TS 33.501 6.4.2.2). It cannot
/// be cloned, so it never uses or accepts a COUNT twice.
#[derive(Debug)]
pub struct Context {
    pub(super) protection: Protection,
    pub(super) role: Role,
    /// The next COUNT, by access and then direction.
    pub(super) next: [[u32; 2]; 2],
}

impl Context {
    /// Starts all COUNTs at 0, so the keys must come from a new K_AMF (TS 33.501 6.4.5). NIA0 is
    /// refused.
    #[inline(always)]
    pub fn new(role: Role, integrity: &KNasInt, ciphering: &KNasEnc) -> Result<Self> {
        ensure(integrity.algorithm() != IntegrityAlgorithm::Nia0, Error::NotAllowed("NIA0 outside an emergency"))?;
        Ok(Self { protection: Protection::new(integrity, ciphering), role, next: [[0; 2]; 2] })
    }

    /// NIA0 and NEA0, for an unauthenticated emergency session only (TS 33.501 10.2.2). It checks
    /// neither MAC nor replay, and its COUNTs wrap.
    pub fn danger_emergency(role: Role) -> Self {
        let (integrity, ciphering) =
            (KNasInt::new(IntegrityAlgorithm::Nia0, &[0; 16]), KNasEnc::new(CipheringAlgorithm::Nea0, &[0; 16]));
        Self { protection: Protection::new(&integrity, &ciphering), role, next: [[0; 2]; 2] }
    }

    /// Moves the keys to another back end. Not part of any 3GPP specification.
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { protection: self.protection.with_backend(backend), ..self }
    }

    /// Takes other algorithms under the same K_AMF; the COUNTs go on (TS 33.501 6.7.1.2). NIA0 is
    /// refused.
    pub fn change_algorithms(&mut self, integrity: &KNasInt, ciphering: &KNasEnc) -> Result<()> {
        self.protection = Self::new(self.role, integrity, ciphering)?.protection;
        Ok(())
    }

    /// Protects the message at `buffer[plain]` at the next COUNT (TS 24.501 4.4.3.1). A
    /// retransmission is a new call.
    pub fn protect<'a>(
        &mut self,
        access: AccessType,
        header_type: HeaderType,
        buffer: &'a mut [u8],
        plain: Range<usize>,
    ) -> Result<&'a mut [u8]> {
        let direction = self.sends();
        let count = self.usable(self.next_count(access, direction))?;
        let pdu = self.protection.protect(access, direction, count, header_type, buffer, plain)?;
        *self.slot(access, direction) = count.0 + 1;
        Ok(pdu)
    }

    /// Estimates COUNT, verifies, deciphers, and only then stores the COUNT (TS 24.501 4.4.3.1 and
    /// 4.4.3.2). A refusal leaves the message and the context as they were.
    ///
    /// No MAC covers the header type, so say which are `expected` in this state: normally just
    /// [`HeaderType::Ciphered`]. Plain messages are refused; TS 24.501 4.4.4 lists the few that a
    /// caller may still process.
    pub fn unprotect<'a>(
        &mut self,
        access: AccessType,
        expected: &[HeaderType],
        pdu: &'a mut [u8],
    ) -> Result<Opened<'a>> {
        let (header, direction) = (Header::parse(pdu)?, self.sends().reversed());
        ensure(expected.contains(&header.kind), Error::NotAllowed("an unexpected security header type"))?;
        let next = self.next_count(access, direction);
        let estimate = next + u32::from(header.sqn.wrapping_sub(next as u8));

        let verified = self
            .usable(estimate)
            .and_then(|count| self.protection.verify(inputs(access, direction, count)?, &header, pdu).map(|()| count));
        let count = verified.map_err(|error| {
            // A replay fails as a forgery does; one lap earlier, its MAC tells them apart.
            let earlier = estimate.checked_sub(256).and_then(|count| inputs(access, direction, NasCount(count)).ok());
            earlier
                .and_then(|inputs| self.protection.verify(inputs, &header, pdu).ok())
                .map_or(error, |()| Error::Replay)
        })?;
        *self.slot(access, direction) = count.0 + 1;
        Ok(self.protection.decipher(inputs(access, direction, count)?, count, header.kind, pdu))
    }

    /// The next COUNT to send or to expect (TS 24.501 4.4.3.1); 2^24 when there is none left.
    #[allow(clippy::indexing_slicing, reason = "each enum has two variants")]
    pub fn next_count(&self, access: AccessType, direction: Direction) -> u32 {
        self.next[access as usize][direction as usize]
    }

    /// The COUNT of the last message sent or accepted, which is what K_gNB is derived from (TS 33.501
    /// 6.8.1.2).
    pub fn last_count(&self, access: AccessType, direction: Direction) -> Option<NasCount> {
        self.next_count(access, direction).checked_sub(1).map(NasCount)
    }

    /// Moves a COUNT up, to take over from another AMF, or past the one that a handover used
    /// (TS 33.501 6.9.2.3.3). It never moves back.
    pub fn skip_to(&mut self, access: AccessType, direction: Direction, next: NasCount) -> Result<()> {
        inputs(access, direction, next)?;
        ensure(next.0 >= self.next_count(access, direction), Error::NotAllowed("a NAS COUNT cannot go back"))?;
        *self.slot(access, direction) = next.0;
        Ok(())
    }

    /// Whether some COUNT has fewer than 65536 values left, so that it is time for a new K_AMF
    /// (TS 24.501 4.4.3.5).
    pub fn needs_rekey(&self) -> bool {
        !self.is_emergency() && self.next.as_flattened().iter().any(|&next| next > COUNTS - 65_536)
    }

    /// The stateless layer, for the container MAC of a handover (TS 33.501 6.9.2.3.3). A message
    /// protected through it would use a COUNT twice.
    pub fn danger_stateless(&self) -> &Protection {
        &self.protection
    }

    fn sends(&self) -> Direction {
        match self.role {
            Role::Ue => Direction::Uplink,
            Role::Amf => Direction::Downlink,
        }
    }

    fn is_emergency(&self) -> bool {
        self.protection.nia.algorithm() == IntegrityAlgorithm::Nia0
    }

    fn usable(&self, count: u32) -> Result<NasCount> {
        ensure(count < COUNTS || self.is_emergency(), Error::Exhausted)?;
        Ok(NasCount(count % COUNTS))
    }

    #[allow(clippy::indexing_slicing, reason = "each enum has two variants")]
    fn slot(&mut self, access: AccessType, direction: Direction) -> &mut u32 {
        &mut self.next[access as usize][direction as usize]
    }
}
