//! The little that protection has to know about plain messages.

use core::ops::Range;

use super::header::{EMM, EPD, Link};
use crate::error::{Error, Result, ensure};
use crate::id::{CipheringAlgorithm, IntegrityAlgorithm, NgKsi};

/// The algorithms and the key set that a command or a handover container names (TS 24.501 8.2.25 and 9.11.2.6).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Selection {
    /// The integrity algorithm.
    pub nia: IntegrityAlgorithm,
    /// The ciphering algorithm.
    pub nea: CipheringAlgorithm,
    /// Which K_AMF or K_ASME.
    pub ngksi: NgKsi,
}

impl Selection {
    /// What a plain Security Mode Command of 5GS or EPS selects (TS 24.501 8.2.25, TS 24.301 8.2.20). The UE
    /// reads this first, to know which key to check the command with.
    pub fn of_command(plain: &[u8]) -> Result<Self> {
        let link = if plain.first() == Some(&EMM) { Link::Eps } else { Link::FiveGs(crate::id::AccessType::ThreeGpp) };
        Command::parse(link, plain).map(|command| command.selection)
    }

    pub(super) fn from_octets(algorithms: u8, key_set: u8) -> Result<Self> {
        Ok(Self {
            nia: IntegrityAlgorithm::from_id(algorithms & 0xf)?,
            nea: CipheringAlgorithm::from_id(algorithms >> 4)?,
            ngksi: NgKsi::from_nibble(key_set & 0xf)?,
        })
    }
}

/// The mandatory fields of a Security Mode Command.
pub(super) struct Command<'a> {
    pub(super) selection: Selection,
    pub(super) replayed_capability: &'a [u8],
}

impl<'a> Command<'a> {
    pub(super) fn parse(link: Link, plain: &'a [u8]) -> Result<Self> {
        let (algorithms, key_set, rest) = match (link, plain) {
            (Link::FiveGs(_), [EPD, 0, 0x5d, algorithms, key_set, rest @ ..]) => (*algorithms, *key_set, rest),
            // In EPS the top bit of each nibble is spare.
            (Link::Eps, [EMM, 0x5d, algorithms, key_set, rest @ ..]) => (algorithms & 0x77, *key_set, rest),
            _ => return Err(Error::Malformed("not a plain Security Mode Command")),
        };
        let (len, rest) = rest.split_first().ok_or(CUT_SHORT)?;
        let replayed_capability = rest.get(..usize::from(*len)).ok_or(CUT_SHORT)?;
        Ok(Self { selection: Selection::from_octets(algorithms, key_set)?, replayed_capability })
    }
}

const CUT_SHORT: Error = Error::Malformed("an information element runs past the end of the NAS message");

const REGISTRATION_REQUEST: u8 = 0x41;
const DEREGISTRATION_REQUEST: u8 = 0x45;
const SERVICE_REQUEST: u8 = 0x4c;
const CONTROL_PLANE_SERVICE_REQUEST: u8 = 0x4f;
const NAS_MESSAGE_CONTAINER: u8 = 0x71;
const CIOT_SMALL_DATA_CONTAINER: u8 = 0x6f;
const LAST_VISITED_TAI: u8 = 0x52;

const EPS_CONTROL_PLANE_SERVICE_REQUEST: u8 = 0x4d;
const EPS_ESM_MESSAGE_CONTAINER: u8 = 0x78;
const EPS_NAS_MESSAGE_CONTAINER: u8 = 0x67;

/// Where the value lies that is ciphered in an initial message (TS 24.501 4.4.6) or a partly ciphered one
/// (TS 24.301 4.4.5). It may have none.
pub(super) fn container(link: Link, plain: &[u8]) -> Result<Option<Range<usize>>> {
    let (optional_from, containers): (usize, &[u8]) = match (link, plain) {
        (
            Link::FiveGs(_),
            &[EPD, 0, REGISTRATION_REQUEST | DEREGISTRATION_REQUEST | SERVICE_REQUEST, _, high, low, ..],
        ) => {
            let identity_len = usize::from(u16::from_be_bytes([high, low]));
            (6 + identity_len, &[NAS_MESSAGE_CONTAINER])
        }
        (Link::FiveGs(_), [EPD, 0, CONTROL_PLANE_SERVICE_REQUEST, _, ..]) => {
            (4, &[NAS_MESSAGE_CONTAINER, CIOT_SMALL_DATA_CONTAINER])
        }
        (Link::FiveGs(_), _) => return Err(Error::Malformed("not a plain initial NAS message")),
        (Link::Eps, [EMM, EPS_CONTROL_PLANE_SERVICE_REQUEST, _, ..]) => {
            (3, &[EPS_ESM_MESSAGE_CONTAINER, EPS_NAS_MESSAGE_CONTAINER])
        }
        (Link::Eps, _) => return Err(Error::Malformed("only a Control Plane Service Request is partly ciphered")),
    };
    ensure(optional_from <= plain.len(), CUT_SHORT)?;

    let mut found = None;
    let mut at = optional_from;
    while let Some(element @ [iei, ..]) = plain.get(at..) {
        let value = value_of(element)?;
        if containers.contains(iei) {
            // Both would start the keystream.
            ensure(found.is_none(), Error::Malformed("the NAS message has two containers"))?;
            found = Some(at + value.start..at + value.end);
        }
        at += value.end;
    }
    Ok(found)
}

/// Where the value of the first optional element lies (TS 24.007 11.2.4).
fn value_of(element: &[u8]) -> Result<Range<usize>> {
    let value = match *element {
        [0x80..=0xff, ..] => 1..1,
        [LAST_VISITED_TAI, ..] => 1..7,
        [0x70..=0x7f, high, low, ..] => 3..3 + usize::from(u16::from_be_bytes([high, low])),
        [0x00..=0x6f, len, ..] => 2..2 + usize::from(len),
        _ => return Err(CUT_SHORT),
    };
    ensure(value.end <= element.len(), CUT_SHORT)?;
    Ok(value)
}
