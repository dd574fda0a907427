//! The subscriber's permanent identity.

use core::fmt;
use core::str::FromStr;

use super::digits;
use crate::buffer::Inline;
use crate::error::{Error, Result, ensure};

/// A subscription permanent identifier (TS 23.003 2.2A). It parses from the form of TS 29.571:
/// `imsi-001010000000001`, or `nai-`, `gci-` or `gli-` and an NAI. The prefix never enters a key.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Supi {
    prefix: &'static str,
    value: Inline<253>,
}

impl Supi {
    /// From the 5 to 15 digits of an IMSI (TS 23.003 2.2), which are never padded.
    pub fn imsi(imsi: &str) -> Result<Self> {
        ensure(digits(imsi, 5..=15), Error::Malformed("an IMSI has 5 to 15 digits"))?;
        Self::new("imsi", imsi)
    }

    /// From an NAI of up to 253 octets (TS 23.003 28.7.2). Text beyond ASCII must already be in
    /// Unicode form NFKC (TS 33.220 B.2.1.2).
    pub fn nai(nai: &str) -> Result<Self> {
        Self::new("nai", nai)
    }

    fn new(prefix: &'static str, value: &str) -> Result<Self> {
        let inline = Inline::concat(&[value.as_bytes()]).ok_or(Error::OutOfRange("an NAI has at most 253 octets"))?;
        let printable = !value.is_empty() && !value.chars().any(|c| c.is_control() || c.is_whitespace());
        ensure(printable, Error::Malformed("an NAI is not empty, and has no space or control character"))?;
        Ok(Self { prefix, value: inline })
    }

    /// The digits or the NAI, as they go into a derivation (TS 33.501 A.7.0).
    pub fn value(&self) -> &str {
        self.value.as_str()
    }

    /// Whether this is an IMSI (TS 23.003 2.2A).
    pub fn is_imsi(&self) -> bool {
        self.prefix == "imsi"
    }

    pub(crate) fn octets(&self) -> &[u8] {
        self.value.as_slice()
    }
}

impl FromStr for Supi {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.split_once('-') {
            Some(("imsi", imsi)) => Self::imsi(imsi),
            Some(("nai", nai)) => Self::nai(nai),
            Some(("gci", nai)) => Self::new("gci", nai),
            Some(("gli", nai)) => Self::new("gli", nai),
            _ => Err(Error::Malformed("a SUPI starts with imsi-, nai-, gci- or gli-")),
        }
    }
}

impl fmt::Display for Supi {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}", self.prefix, self.value())
    }
}

impl fmt::Debug for Supi {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Supi({self})")
    }
}
