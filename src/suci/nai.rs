//! A SUCI as a network access identifier (TS 23.003 28.7.3, 28.15 and 28.16).

use core::fmt;

use super::bcd::{self, Hex};
use super::ecies::TAG_LEN;
use super::identifier::{check_realm, check_scheme};
use super::text::{clear_output, parse_supi_type, write_clear_output};
use super::{Home, Profile, SchemeOutput, Suci};
use crate::error::{Error, Result, ensure};
use crate::id::{Plmn, SupiType, digits};

const FORM: Error =
    Error::Malformed("a SUCI as an NAI is type0.rid0.schid0.userid...@realm, or with hnkey1. and its output");

/// The fields of a SUCI in NAI form (TS 23.003 28.7.3). For an IMSI they are not yet a [`Suci`]: the realm pads
/// the MNC to three digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Nai<'a> {
    /// The kind of SUPI.
    pub supi_type: SupiType,
    /// 1 to 4 digits.
    pub routing_indicator: &'a str,
    /// 0 to 15.
    pub scheme_id: u8,
    /// 0 for the null scheme.
    pub key_id: u8,
    /// As [`Suci::scheme_output`] has it.
    pub output: SchemeOutput,
    /// The home network's, also where the NAI is decorated for roaming (TS 23.003 28.7.9).
    pub realm: &'a str,
}

impl<'a> Nai<'a> {
    /// From up to 1024 octets. Hex may have either case.
    pub fn parse(text: &'a str) -> Result<Self> {
        ensure(text.len() <= super::MAX_TEXT_LEN, Error::OutOfRange("a SUCI has at most 1024 characters"))?;
        let (username, realm) = split_at_realm(text).ok_or(FORM)?;
        let (supi_type, rest) = field("type", username)?;
        let (routing_indicator, rest) = field("rid", rest)?;
        let (scheme, rest) = field("schid", rest)?;
        let (supi_type, scheme_id) = (parse_supi_type(supi_type)?, parse_scheme(scheme)?);

        let (key_id, output) = if scheme_id == 0 {
            (0, clear_output(supi_type, rest.strip_prefix("userid").ok_or(FORM)?)?)
        } else {
            let (key_id, rest) = field("hnkey", rest)?;
            ensure(digits(key_id, 1..=3), FORM)?;
            (key_id.parse().map_err(|_| Error::OutOfRange("a key id is 0 to 255"))?, parse_output(scheme_id, rest)?)
        };
        check_scheme(supi_type, routing_indicator, scheme_id, key_id)?;
        Ok(Self { supi_type, routing_indicator, scheme_id, key_id, output, realm: check_realm(realm)? })
    }

    /// The SUCI. An IMSI whose realm has an MNC that starts with 0 needs its `home` PLMN.
    pub fn to_suci(&self, home: Option<Plmn>) -> Result<Suci> {
        let home = match Home::with_realm(self.supi_type, self.realm) {
            Some(home) => home,
            None => Home::Imsi(self.plmn(home)?),
        };
        Suci::from_fields(home, self.routing_indicator, self.scheme_id, self.key_id, self.output.as_bytes())
    }

    fn plmn(&self, home: Option<Plmn>) -> Result<Plmn> {
        let no_plmn = Error::Malformed("the realm of an IMSI ends in .mnc001.mcc001.3gppnetwork.org");
        let mut labels = self.realm.rsplit('.');
        let mut after = |prefix: &str| {
            let (start, rest) = labels.next().and_then(|label| label.split_at_checked(prefix.len())).ok_or(no_plmn)?;
            if start.eq_ignore_ascii_case(prefix) { Ok(rest) } else { Err(no_plmn) }
        };
        ensure(after("org")?.is_empty() && after("3gppnetwork")?.is_empty(), no_plmn)?;
        let (mcc, mnc) = (after("mcc")?, after("mnc")?);
        ensure(mnc.len() == 3, no_plmn)?;
        let padded = Plmn::new(mcc, mnc)?;
        let short = mnc.strip_prefix('0').map(|mnc| Plmn::new(mcc, mnc)).transpose()?;
        match (home, short) {
            (Some(home), _) if home == padded || Some(home) == short => Ok(home),
            (Some(_), _) => Err(Error::Malformed("the realm is not that of the home PLMN")),
            (None, None) => Ok(padded),
            (None, Some(_)) => Err(Error::Malformed("the realm does not say how long the MNC is: give the home PLMN")),
        }
    }
}

/// `username@realm`, or `home realm!username@visited realm`.
fn split_at_realm(text: &str) -> Option<(&str, &str)> {
    let (username, realm) = text.rsplit_once('@')?;
    let is_plain = field("type", username).is_ok_and(|(supi_type, _)| supi_type.len() == 1);
    match username.split_once('!') {
        Some((home_realm, username)) if !is_plain => Some((username, home_realm)),
        _ => Some((username, realm)),
    }
}

/// The value after `name`, and what follows its dot.
fn field<'a>(name: &str, text: &'a str) -> Result<(&'a str, &'a str)> {
    text.strip_prefix(name).and_then(|rest| rest.split_once('.')).ok_or(FORM)
}

/// The specification does not say how 10 to 15 are written. Decimal and hex cannot be confused.
fn parse_scheme(text: &str) -> Result<u8> {
    let radix = if digits(text, 2..=2) { 10 } else { 16 };
    ensure(radix == 10 || text.len() == 1, FORM)?;
    u8::from_str_radix(text, radix).map_err(|_| FORM)
}

fn parse_output(scheme_id: u8, text: &str) -> Result<SchemeOutput> {
    let Some(profile) = Profile::of_scheme(scheme_id).filter(|_| !text.starts_with("out")) else {
        return bcd::unhex(&[text.strip_prefix("out").ok_or(FORM)?]).map(SchemeOutput);
    };
    let (key, rest) = field("ecckey", text)?;
    let (ciphertext, rest) = field("cip", rest)?;
    let tag = rest.strip_prefix("mac").ok_or(FORM)?;
    let has_its_sizes = key.len() == 2 * profile.point_len() && tag.len() == 2 * TAG_LEN;
    ensure(has_its_sizes, Error::Malformed("ecckey has 64 hex digits, or 66 in profile B, and mac has 16"))?;
    bcd::unhex(&[key, ciphertext, tag]).map(SchemeOutput)
}

impl Suci {
    /// It as an NAI (TS 23.003 28.7.3). An IMSI gets the realm `5gc.mnc001.mcc001.3gppnetwork.org`; for another,
    /// take [`Self::nai_username`].
    pub fn nai(&self) -> impl fmt::Display {
        fmt::from_fn(|f| match self.plmn() {
            Some(plmn) => {
                write!(f, "{}@5gc.mnc{:0>3}.mcc{}.3gppnetwork.org", self.nai_username(), plmn.mnc(), plmn.mcc())
            }
            None => write!(f, "{}@{}", self.nai_username(), self.realm().unwrap_or_default()),
        })
    }

    /// The part of that before the `@`.
    pub fn nai_username(&self) -> impl fmt::Display {
        fmt::from_fn(|f| {
            write!(f, "type{}.rid{}.schid{}.", self.supi_type().id(), self.routing_indicator(), self.scheme_id())?;
            if self.scheme_id() == 0 {
                f.write_str("userid")?;
                return write_clear_output(self, f);
            }
            write!(f, "hnkey{}.", self.key_id())?;
            match self.ecies_parts() {
                Some([key, ciphertext, tag]) => write!(f, "ecckey{}.cip{}.mac{}", Hex(key), Hex(ciphertext), Hex(tag)),
                None => write!(f, "out{}", Hex(self.scheme_output())),
            }
        })
    }

    fn ecies_parts(&self) -> Option<[&[u8]; 3]> {
        let (key, rest) = self.scheme_output().split_at_checked(Profile::of_scheme(self.scheme_id())?.point_len())?;
        let (ciphertext, tag) = rest.split_last_chunk::<TAG_LEN>()?;
        (!ciphertext.is_empty()).then_some([key, ciphertext, tag])
    }
}
