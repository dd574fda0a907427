//! The string form of a SUCI (TS 29.571, SupiOrSuci).

use core::fmt;
use core::str::FromStr;

use super::identifier::{Home, pack, unpack};
use super::{SchemeOutput, Suci};
use crate::buffer::Inline;
use crate::error::{Error, Result, ensure};
use crate::id::{Plmn, digits};

const FORM: Error =
    Error::Malformed("a SUCI is suci-0-MCC-MNC-routing-scheme-key-output, or suci-1-realm- and the same");

pub(super) fn routing(text: &str) -> Result<Inline<4>> {
    ensure(digits(text, 1..=4), Error::Malformed("a routing indicator has 1 to 4 digits"))?;
    Ok(Inline::of(&[text.as_bytes()]))
}

/// A realm may have hyphens, so it ends at the first one that the numeric fields follow. One that
/// would be cut short that way is refused.
pub(super) fn realm(text: &str) -> Result<Home> {
    let probe = Inline::<260>::concat(&[text.as_bytes(), b"-0-0-0-"])
        .ok_or(Error::OutOfRange("a realm has at most 253 octets"))?;
    let plain = !text.is_empty() && !text.chars().any(|c| c == '@' || c.is_control() || c.is_whitespace());
    ensure(
        plain && split_realm(probe.as_str()).is_some_and(|(realm, _)| realm == text),
        Error::Malformed("the realm cannot go in a SUCI"),
    )?;
    Ok(Home::Realm(Inline::of(&[text.as_bytes()])))
}

fn split_realm(text: &str) -> Option<(&str, [&str; 4])> {
    text.match_indices('-').find_map(|(i, _)| Some((text.get(..i)?, fields(text.get(i + 1..)?)?)))
}

/// Routing indicator, scheme, key id and output.
fn fields(text: &str) -> Option<[&str; 4]> {
    let mut parts = text.splitn(4, '-');
    let [routing, scheme, key_id, output] = [parts.next()?, parts.next()?, parts.next()?, parts.next()?];
    let is_scheme = matches!(scheme.as_bytes(), [c] if c.is_ascii_hexdigit());
    (digits(routing, 1..=4) && is_scheme && digits(key_id, 1..=3)).then_some([routing, scheme, key_id, output])
}

fn unhex(text: &str) -> Result<SchemeOutput> {
    let not_hex = Error::Malformed("the scheme output is not hex");
    let (pairs @ [_, ..], []) = text.as_bytes().as_chunks::<2>() else { return Err(not_hex) };
    let mut output = Inline::concat(&[text.as_bytes().get(..pairs.len()).unwrap_or_default()])
        .ok_or(Error::OutOfRange("a scheme output has at most 294 octets"))?;
    for (octet, pair) in output.as_mut_slice().iter_mut().zip(pairs) {
        let [high, low] = pair.map(|c| char::from(c).to_digit(16).ok_or(not_hex));
        *octet = (16 * high? + low?) as u8;
    }
    Ok(SchemeOutput(output))
}

impl FromStr for Suci {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        ensure(text.len() <= 1024, Error::OutOfRange("a SUCI has at most 1024 characters"))?;
        let (home, [routing_text, scheme, key_id, output]) = if let Some(rest) = text.strip_prefix("suci-0-") {
            let (mcc, rest) = rest.split_once('-').ok_or(FORM)?;
            let (mnc, rest) = rest.split_once('-').ok_or(FORM)?;
            (Home::Plmn(Plmn::new(mcc, mnc)?), fields(rest).ok_or(FORM)?)
        } else {
            let (name, fields) = text.strip_prefix("suci-1-").and_then(split_realm).ok_or(FORM)?;
            (realm(name)?, fields)
        };
        let scheme_id = u8::from_str_radix(scheme, 16).map_err(|_| FORM)?;
        let key_range = Error::OutOfRange("the key id is 0 with the null scheme, and otherwise 1 to 255");
        let key_id = key_id.parse().ok().filter(|&id| (id == 0) == (scheme_id == 0)).ok_or(key_range)?;
        let output = match (scheme_id, &home) {
            (0, Home::Plmn(_)) => SchemeOutput(Inline::of(&[pack(output)?.as_bytes()])),
            (0, Home::Realm(_)) => {
                SchemeOutput(Inline::concat(&[output.as_bytes()]).filter(|_| !output.is_empty()).ok_or(FORM)?)
            }
            _ => unhex(output)?,
        };
        let suci = Self { home, routing: routing(routing_text)?, scheme_id, key_id, output };
        if scheme_id == 0 {
            suci.supi(suci.scheme_output())?;
        }
        Ok(suci)
    }
}

impl fmt::Display for Suci {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.home {
            Home::Plmn(plmn) => write!(f, "suci-0-{plmn}")?,
            Home::Realm(realm) => write!(f, "suci-1-{}", realm.as_str())?,
        }
        write!(f, "-{}-{:x}-{}-", self.routing_indicator(), self.scheme_id, self.key_id)?;
        match (self.scheme_id, &self.home) {
            (0, Home::Plmn(_)) => f.write_str(unpack(self.scheme_output()).map_err(|_| fmt::Error)?.as_str()),
            (0, Home::Realm(_)) => f.write_str(self.output.0.as_str()),
            _ => self.scheme_output().iter().try_for_each(|octet| write!(f, "{octet:02x}")),
        }
    }
}
