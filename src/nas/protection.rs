//! Protecting and opening one message at a given COUNT.

use core::ops::Range;

use super::header::{EPD, Header, check_plain_len};
use super::{HEADER_LEN, HeaderType};
use crate::Backend;
use crate::arch::Message;
use crate::buffer::{put, widen};
use crate::error::{Error, Result, ensure};
use crate::id::{AccessType, Count, Direction, Inputs, NasCount};
use crate::keys::{KNasEnc, KNasInt};
use crate::nea::Nea;
use crate::nia::{Mac, Nia};

/// The MAC covers the sequence number and all that follows.
const COVERED_FROM: usize = HEADER_LEN - 1;

/// Stateless NAS protection (TS 33.501 6.4.3 and 6.4.4). The caller must never protect two messages
/// at one COUNT, and gets no replay check; [`Context`](super::Context) adds those.
#[derive(Clone, Debug)]
pub struct Protection {
    pub(super) nia: Nia,
    pub(super) nea: Nea,
}

/// A message whose MAC has been verified (TS 24.501 4.4.4).
#[derive(Debug)]
#[non_exhaustive]
pub struct Opened<'a> {
    /// What it came with.
    pub header_type: HeaderType,
    /// What it was verified at.
    pub count: NasCount,
    /// The plain message, part of the caller's buffer.
    pub plain: &'a mut [u8],
}

impl Protection {
    /// Prepares the keys (TS 33.501 6.4.3.1 and 6.4.4.1).
    #[inline(always)]
    pub fn new(integrity: &KNasInt, ciphering: &KNasEnc) -> Self {
        Self {
            nia: Nia::new(integrity.algorithm(), integrity.key()),
            nea: Nea::new(ciphering.algorithm(), ciphering.key()),
        }
    }

    /// Moves the keys to another back end. Not part of any 3GPP specification.
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { nia: self.nia.with_backend(backend), nea: self.nea.with_backend(backend) }
    }

    /// Ciphers the message at `buffer[plain]` if `header_type` says so, then puts the header with its
    /// MAC in the [`HEADER_LEN`] octets before it (TS 24.501 4.4.3.3 and 4.4.5).
    pub fn protect<'a>(
        &self,
        access: AccessType,
        direction: Direction,
        count: NasCount,
        header_type: HeaderType,
        buffer: &'a mut [u8],
        plain: Range<usize>,
    ) -> Result<&'a mut [u8]> {
        let inputs = inputs(access, direction, count)?;
        let place = widen(buffer.len(), &plain, HEADER_LEN, 0)?;
        check_plain_len(plain.len())?;
        let pdu = buffer.get_mut(place).unwrap_or_default();
        let (header, covered) = pdu.split_at_mut(COVERED_FROM);
        put(covered, &[count.0 as u8]);
        if header_type.is_ciphered() {
            self.nea.xor(inputs, covered.get_mut(1..).unwrap_or_default());
        }
        let [a, b, c, d] = self.nia.compute(inputs, Message::octets(covered));
        put(header, &[EPD, header_type as u8, a, b, c, d]);
        Ok(pdu)
    }

    /// Verifies a message at `count`, then deciphers it (TS 24.501 4.4.3.3 and 4.4.5). No MAC covers
    /// the header type, so check that it is the one expected.
    pub fn unprotect<'a>(
        &self,
        access: AccessType,
        direction: Direction,
        count: NasCount,
        pdu: &'a mut [u8],
    ) -> Result<Opened<'a>> {
        let (header, inputs) = (Header::parse(pdu)?, inputs(access, direction, count)?);
        ensure(
            header.sqn == count.0 as u8,
            Error::Malformed("the message's sequence number is not that of the COUNT"),
        )?;
        self.verify(inputs, &header, pdu)?;
        Ok(self.decipher(inputs, count, header.kind, pdu))
    }

    pub(super) fn decipher<'a>(
        &self,
        inputs: Inputs,
        count: NasCount,
        header_type: HeaderType,
        pdu: &'a mut [u8],
    ) -> Opened<'a> {
        let plain = pdu.get_mut(HEADER_LEN..).unwrap_or_default();
        if header_type.is_ciphered() {
            self.nea.xor(inputs, plain);
        }
        Opened { header_type, count, plain }
    }

    pub(super) fn verify(&self, inputs: Inputs, header: &Header, pdu: &[u8]) -> Result<()> {
        self.nia.verify(inputs, pdu.get(COVERED_FROM..).unwrap_or_default(), &header.mac)
    }

    /// The MAC of a NAS container at handover (TS 33.501 6.9.2.3.3), over the octets that it covers.
    pub fn container_mac(&self, covered: &[u8]) -> Result<Mac> {
        self.nia.mac(container_inputs(), covered)
    }

    /// The UE's check of [`Self::container_mac`] (TS 33.501 6.9.2.3.4).
    pub fn verify_container(&self, covered: &[u8], mac: &[u8]) -> Result<()> {
        self.nia.verify(container_inputs(), covered, mac)
    }
}

fn container_inputs() -> Inputs {
    Inputs::new(Count(NasCount::HANDOVER.0), AccessType::ThreeGpp.into(), Direction::Downlink)
}

pub(super) fn inputs(access: AccessType, direction: Direction, count: NasCount) -> Result<Inputs> {
    ensure(count != NasCount::HANDOVER, Error::OutOfRange("a message's NAS COUNT has 24 bits"))?;
    Ok(Inputs::new(Count(count.0), access.into(), direction))
}
