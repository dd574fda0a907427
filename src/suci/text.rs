//! The string form of a SUCI (TS 29.571, SupiOrSuci).

use core::fmt;
use core::str::FromStr;

use super::bcd::{self, Hex};
use super::identifier::{last_fields, split_realm};
use super::{Home, SchemeOutput, Suci};
use crate::error::{Error, Result, ensure};
use crate::id::{Plmn, SupiType};

const FORM: Error =
    Error::Malformed("a SUCI is suci-0-MCC-MNC-routing-scheme-key-output, or suci-1-realm- and the same");

impl FromStr for Suci {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        ensure(text.len() <= super::MAX_TEXT_LEN, Error::OutOfRange("a SUCI has at most 1024 characters"))?;
        let (supi_type, rest) = text.strip_prefix("suci-").and_then(|rest| rest.split_once('-')).ok_or(FORM)?;
        let supi_type = parse_supi_type(supi_type)?;
        let (home, [routing, scheme, key_id, output]) = if supi_type == SupiType::Imsi {
            let (mcc, rest) = rest.split_once('-').ok_or(FORM)?;
            let (mnc, rest) = rest.split_once('-').ok_or(FORM)?;
            (Home::Imsi(Plmn::new(mcc, mnc)?), last_fields(rest).ok_or(FORM)?)
        } else {
            let (realm, fields) = split_realm(rest).ok_or(FORM)?;
            (Home::with_realm(supi_type, realm).ok_or(FORM)?, fields)
        };
        let scheme_id = u8::from_str_radix(scheme, 16).map_err(|_| FORM)?;
        let key_id = key_id.parse().map_err(|_| Error::OutOfRange("a key id is 0 to 255"))?;
        let output =
            if scheme_id == 0 { clear_output(supi_type, output)? } else { SchemeOutput(bcd::unhex(&[output])?) };
        Self::from_fields(home, routing, scheme_id, key_id, output.as_bytes())
    }
}

impl fmt::Display for Suci {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "suci-{}-", self.supi_type().id())?;
        match self.plmn() {
            Some(plmn) => write!(f, "{plmn}")?,
            None => f.write_str(self.realm().unwrap_or_default())?,
        }
        write!(f, "-{}-{:x}-{}-", self.routing_indicator(), self.scheme_id(), self.key_id())?;
        if self.scheme_id() == 0 { write_clear_output(self, f) } else { write!(f, "{}", Hex(self.scheme_output())) }
    }
}

pub(super) fn parse_supi_type(text: &str) -> Result<SupiType> {
    match text.as_bytes() {
        [digit @ b'0'..=b'9'] => SupiType::from_id(digit - b'0'),
        _ => Err(Error::Malformed("the SUPI type is one digit")),
    }
}

/// The null scheme's output, from the MSIN's digits or the username.
pub(super) fn clear_output(supi_type: SupiType, text: &str) -> Result<SchemeOutput> {
    match supi_type {
        SupiType::Imsi => SchemeOutput::new(bcd::pack_msin(text)?.as_slice()),
        _ => SchemeOutput::new(text.as_bytes()),
    }
}

pub(super) fn write_clear_output(suci: &Suci, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    match suci.supi_type() {
        SupiType::Imsi => f.write_str(bcd::unpack(suci.scheme_output()).as_str()),
        _ => f.write_str(core::str::from_utf8(suci.scheme_output()).unwrap_or_default()),
    }
}
