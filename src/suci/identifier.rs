//! A SUCI's fields, and the way between them and a SUPI.

use rand_core::TryCryptoRng;

use super::{HomePublicKey, KeyRing, SchemeOutput, bcd};
use crate::buffer::Inline;
use crate::error::{Error, Result, ensure};
use crate::id::{Plmn, Supi, SupiType, digits};

/// A subscription concealed identifier (TS 23.003 2.2B).
///
/// It prints and parses as in TS 29.571: `suci-0-<MCC>-<MNC>-<routing>-<scheme>-<key id>-<output>`, or for the
/// other types `suci-<type>-<realm>-` and the same. [`Self::nai`] and [`Self::to_nas`] give its other forms.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Suci {
    supi_type: SupiType,
    plmn: Option<Plmn>,
    realm: Inline<253>,
    routing: Inline<4>,
    scheme_id: u8,
    key_id: u8,
    output: SchemeOutput,
}

/// The kind of SUPI in a SUCI, with its home network identifier (TS 23.003 2.2B).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Home<'a> {
    /// An IMSI, with its PLMN.
    Imsi(Plmn),
    /// A network specific identifier, with its realm.
    Nsi(&'a str),
    /// A global line identifier, with its realm.
    Gli(&'a str),
    /// A global cable identifier, with its realm.
    Gci(&'a str),
}

impl<'a> Home<'a> {
    /// `None` for an IMSI, whose realm does not say how long the MNC is.
    pub(super) fn with_realm(supi_type: SupiType, realm: &'a str) -> Option<Self> {
        match supi_type {
            SupiType::Imsi => None,
            SupiType::Nsi => Some(Self::Nsi(realm)),
            SupiType::Gli => Some(Self::Gli(realm)),
            SupiType::Gci => Some(Self::Gci(realm)),
        }
    }
}

impl Suci {
    /// From its fields (TS 23.003 2.2B). With the null scheme, `output` is the MSIN in BCD or the username;
    /// otherwise it has 1 to 294 octets.
    pub fn from_fields(home: Home<'_>, routing: &str, scheme_id: u8, key_id: u8, output: &[u8]) -> Result<Self> {
        let (supi_type, plmn, realm) = match home {
            Home::Imsi(plmn) => (SupiType::Imsi, Some(plmn), ""),
            Home::Nsi(realm) => (SupiType::Nsi, None, check_realm(realm)?),
            Home::Gli(realm) => (SupiType::Gli, None, check_realm(realm)?),
            Home::Gci(realm) => (SupiType::Gci, None, check_realm(realm)?),
        };
        check_scheme(supi_type, routing, scheme_id, key_id)?;
        ensure(scheme_id == 0 || !output.is_empty(), Error::Malformed("the scheme output is empty"))?;
        let suci = Self {
            supi_type,
            plmn,
            realm: Inline::of(&[realm.as_bytes()]),
            routing: Inline::of(&[routing.as_bytes()]),
            scheme_id,
            key_id,
            output: SchemeOutput::new(output)?,
        };
        if scheme_id == 0 {
            suci.supi(output)?;
        }
        Ok(suci)
    }

    /// Conceals `supi` (TS 33.501 6.12.2). An IMSI needs its `home` PLMN, since its digits do not show
    /// how long the MNC is. `routing` has 1 to 4 digits, and is `"0"` if the USIM has none.
    pub fn conceal<R: TryCryptoRng + ?Sized>(
        supi: &Supi,
        home: Option<Plmn>,
        routing: &str,
        key: &HomePublicKey,
        rng: &mut R,
    ) -> Result<Self> {
        let clear = Self::danger_null_scheme(supi, home, routing)?;
        check_scheme(clear.supi_type, routing, key.profile as u8, key.id)?;
        let output = key.encrypt(clear.scheme_output(), rng)?;
        Ok(Self { scheme_id: key.profile as u8, key_id: key.id, output, ..clear })
    }

    /// The null scheme (TS 33.501 C.2), which conceals nothing. It is for a USIM without a key, an
    /// unauthenticated emergency session, a GCI or GLI, and the anonymous `nai-@realm`.
    pub fn danger_null_scheme(supi: &Supi, home: Option<Plmn>, routing: &str) -> Result<Self> {
        if supi.is_imsi() {
            let plmn = home.ok_or(Error::Malformed("an IMSI needs its home PLMN"))?;
            let msin = supi.value().strip_prefix(plmn.mcc()).and_then(|rest| rest.strip_prefix(plmn.mnc()));
            let msin = msin.ok_or(Error::Malformed("the IMSI does not start with the home PLMN"))?;
            return Self::from_fields(Home::Imsi(plmn), routing, 0, 0, bcd::pack_msin(msin)?.as_slice());
        }
        let no_realm = Error::Malformed("the NAI is not username@realm");
        let (username, realm) = supi.value().rsplit_once('@').ok_or(no_realm)?;
        let home = Home::with_realm(supi.supi_type(), realm).ok_or(no_realm)?;
        Self::from_fields(home, routing, 0, 0, username.as_bytes())
    }

    /// The kind of SUPI (TS 23.003 2.2B).
    pub fn supi_type(&self) -> SupiType {
        self.supi_type
    }

    /// The home network, if the SUPI is an IMSI (TS 23.003 2.2B).
    pub fn plmn(&self) -> Option<Plmn> {
        self.plmn
    }

    /// The home network, if it is not (TS 23.003 2.2B).
    pub fn realm(&self) -> Option<&str> {
        self.plmn.is_none().then(|| self.realm.as_str())
    }

    /// The routing indicator (TS 23.003 2.2B).
    pub fn routing_indicator(&self) -> &str {
        self.routing.as_str()
    }

    /// 0 for the null scheme, 1 for profile A, 2 for profile B (TS 33.501 C.1).
    pub fn scheme_id(&self) -> u8 {
        self.scheme_id
    }

    /// The home network public key's identifier; 0 for the null scheme (TS 23.003 2.2B).
    pub fn key_id(&self) -> u8 {
        self.key_id
    }

    /// The scheme output, as it goes into a NAS message (TS 24.501 9.11.3.4).
    pub fn scheme_output(&self) -> &[u8] {
        self.output.as_bytes()
    }

    fn supi(&self, input: &[u8]) -> Result<Supi> {
        if let Some(plmn) = self.plmn {
            let msin = bcd::unpack_msin(input)?;
            return Supi::imsi(
                Inline::<16>::of(&[plmn.mcc().as_bytes(), plmn.mnc().as_bytes(), msin.as_slice()]).as_str(),
            );
        }
        let nai = Inline::<253>::concat(&[input, b"@", self.realm.as_slice()]);
        let nai = nai.ok_or(Error::OutOfRange("an NAI has at most 253 octets"))?;
        let nai = core::str::from_utf8(nai.as_slice()).map_err(|_| Error::Malformed("the username is not UTF-8"))?;
        Supi::new(self.supi_type, nai)
    }
}

impl KeyRing<'_> {
    /// The SUPI (TS 33.501 6.12.5). The null scheme needs no key; a network that forbids it checks
    /// [`Suci::scheme_id`] first.
    pub fn reveal(&self, suci: &Suci) -> Result<Supi> {
        if suci.scheme_id == 0 {
            return suci.supi(suci.scheme_output());
        }
        let key = self.find(suci.scheme_id, suci.key_id).ok_or(Error::UnknownKey)?;
        suci.supi(key.decrypt(suci.scheme_output())?.as_bytes())
    }
}

pub(super) fn check_scheme(supi_type: SupiType, routing: &str, scheme_id: u8, key_id: u8) -> Result<()> {
    ensure(digits(routing, 1..=4), Error::Malformed("a routing indicator has 1 to 4 digits"))?;
    ensure(scheme_id <= 15, Error::OutOfRange("a protection scheme is 0 to 15"))?;
    let is_null = scheme_id == 0;
    ensure(
        is_null == (key_id == 0),
        Error::OutOfRange("the key id is 0 with the null scheme, and otherwise 1 to 255"),
    )?;
    let is_wireline = matches!(supi_type, SupiType::Gli | SupiType::Gci);
    ensure(is_null || !is_wireline, Error::NotAllowed("a GCI or GLI takes only the null scheme"))
}

/// A realm may have hyphens, so in the string form it ends at the first one that the numeric fields follow.
/// One that would be cut short that way is refused.
pub(super) fn check_realm(realm: &str) -> Result<&str> {
    let probe = Inline::<260>::concat(&[realm.as_bytes(), b"-0-0-0-"]);
    let probe = probe.ok_or(Error::OutOfRange("a realm has at most 253 octets"))?;
    let is_plain = !realm.is_empty() && !realm.chars().any(|c| c == '@' || c.is_control() || c.is_whitespace());
    let reads_back = split_realm(probe.as_str()).is_some_and(|(read, _)| read == realm);
    ensure(is_plain && reads_back, Error::Malformed("the realm cannot go in a SUCI"))?;
    Ok(realm)
}

pub(super) fn split_realm(text: &str) -> Option<(&str, [&str; 4])> {
    text.match_indices('-').find_map(|(at, _)| Some((text.get(..at)?, last_fields(text.get(at + 1..)?)?)))
}

/// The routing indicator, scheme, key id and output of the string form.
pub(super) fn last_fields(text: &str) -> Option<[&str; 4]> {
    let mut parts = text.splitn(4, '-');
    let [routing, scheme, key_id, output] = [parts.next()?, parts.next()?, parts.next()?, parts.next()?];
    let is_scheme = matches!(scheme.as_bytes(), [digit] if digit.is_ascii_hexdigit());
    (digits(routing, 1..=4) && is_scheme && digits(key_id, 1..=3)).then_some([routing, scheme, key_id, output])
}
