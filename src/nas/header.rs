//! The security header (TS 24.501 9.1.1 and 9.3.1).

use super::{HEADER_LEN, MAX_PLAIN_LEN};
use crate::error::{Error, Result, ensure};

/// The protocol discriminator of 5GS mobility management.
pub(super) const EPD: u8 = 0x7e;

/// The security header type of a protected message (TS 24.501 9.3.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HeaderType {
    /// 1: integrity protected.
    Integrity = 1,
    /// 2: integrity protected and ciphered.
    Ciphered = 2,
    /// 3: integrity protected with a new context, for Security Mode Command.
    IntegrityNewContext = 3,
    /// 4: integrity protected and ciphered with a new context, for Security Mode Complete.
    CipheredNewContext = 4,
}

impl HeaderType {
    /// From its number (TS 24.501 9.3.1). 0, a plain message, is refused like the reserved ones.
    pub const fn from_id(id: u8) -> Result<Self> {
        match id {
            0 => Err(Error::NotAllowed("the NAS message is not protected")),
            1 => Ok(Self::Integrity),
            2 => Ok(Self::Ciphered),
            3 => Ok(Self::IntegrityNewContext),
            4 => Ok(Self::CipheredNewContext),
            _ => Err(Error::Malformed("a reserved security header type")),
        }
    }

    /// The type that a message claims (TS 24.501 9.1.1). No MAC covers it.
    pub fn of(pdu: &[u8]) -> Result<Self> {
        match *pdu {
            [EPD, id, ..] => Self::from_id(id),
            _ => Err(Error::Malformed("not a 5GS mobility management message")),
        }
    }

    pub(super) fn is_ciphered(self) -> bool {
        matches!(self, Self::Ciphered | Self::CipheredNewContext)
    }
}

/// The header of a received message.
pub(super) struct Header {
    pub(super) kind: HeaderType,
    pub(super) mac: [u8; 4],
    pub(super) sqn: u8,
}

impl Header {
    pub(super) fn parse(pdu: &[u8]) -> Result<Self> {
        let kind = HeaderType::of(pdu)?;
        let (&[_, _, mac @ .., sqn], plain) =
            pdu.split_first_chunk::<HEADER_LEN>().ok_or(Error::Malformed("the NAS message is too short"))?;
        check_plain_len(plain.len())?;
        Ok(Self { kind, mac, sqn })
    }
}

pub(super) fn check_plain_len(len: usize) -> Result<()> {
    ensure(len >= 3, Error::Malformed("a plain NAS message has at least 3 octets"))?;
    ensure(len <= MAX_PLAIN_LEN, Error::OutOfRange("a plain NAS message has at most 262144 octets"))
}
