//! A SUCI's fields, and the way between them and a SUPI.

use rand_core::TryCryptoRng;

use super::{HomePublicKey, SchemeInput, SchemeOutput, text};
use crate::buffer::Inline;
use crate::error::{Error, Result, ensure};
use crate::id::{Plmn, Supi, digits};

/// A subscription concealed identifier (TS 23.003 2.2B), for an IMSI or an NAI.
///
/// It prints and parses as in TS 29.571: `suci-0-<MCC>-<MNC>-<routing>-<scheme>-<key id>-<output>`, or
/// `suci-1-<realm>-` and the same.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Suci {
    pub(super) home: Home,
    pub(super) routing: Inline<4>,
    pub(super) scheme_id: u8,
    pub(super) key_id: u8,
    pub(super) output: SchemeOutput,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(clippy::large_enum_variant, reason = "there is no allocator to box it with")]
pub(super) enum Home {
    Plmn(Plmn),
    Realm(Inline<253>),
}

impl Suci {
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
        Ok(Self {
            scheme_id: key.profile as u8,
            key_id: key.id,
            output: key.encrypt(clear.scheme_output(), rng)?,
            ..clear
        })
    }

    /// The null scheme (TS 33.501 C.2), which conceals nothing. It is for a USIM without a key, or an
    /// unauthenticated emergency session.
    pub fn danger_null_scheme(supi: &Supi, home: Option<Plmn>, routing: &str) -> Result<Self> {
        let (home, input) = if supi.is_imsi() {
            let plmn = home.ok_or(Error::Malformed("an IMSI needs its home PLMN"))?;
            let msin = supi.value().strip_prefix(plmn.mcc()).and_then(|rest| rest.strip_prefix(plmn.mnc()));
            (Home::Plmn(plmn), pack(msin.ok_or(Error::Malformed("the IMSI does not start with the home PLMN"))?)?)
        } else {
            ensure(
                Supi::nai(supi.value()).as_ref() == Ok(supi),
                Error::NotAllowed("only an IMSI or an NAI is concealed here"),
            )?;
            let parts = supi.value().rsplit_once('@').filter(|(username, _)| !username.is_empty());
            let (username, realm) = parts.ok_or(Error::Malformed("the NAI is not username@realm"))?;
            (text::realm(realm)?, SchemeInput(Inline::of(&[username.as_bytes()])))
        };
        Ok(Self {
            home,
            routing: text::routing(routing)?,
            scheme_id: 0,
            key_id: 0,
            output: SchemeOutput(Inline::of(&[input.as_bytes()])),
        })
    }

    /// The home network, if the SUPI is an IMSI (TS 23.003 2.2B).
    pub fn plmn(&self) -> Option<Plmn> {
        if let Home::Plmn(plmn) = self.home { Some(plmn) } else { None }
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

    pub(super) fn supi(&self, input: &[u8]) -> Result<Supi> {
        match &self.home {
            Home::Plmn(plmn) => Supi::imsi(
                Inline::<16>::of(&[plmn.mcc().as_bytes(), plmn.mnc().as_bytes(), unpack(input)?.as_slice()]).as_str(),
            ),
            Home::Realm(realm) => {
                let nai = Inline::<253>::concat(&[input, b"@", realm.as_slice()])
                    .ok_or(Error::OutOfRange("an NAI has at most 253 octets"))?;
                Supi::nai(
                    core::str::from_utf8(nai.as_slice()).map_err(|_| Error::Malformed("the username is not UTF-8"))?,
                )
            }
        }
    }
}

const BAD_MSIN: Error = Error::Malformed("an MSIN has 1 to 10 digits");

/// BCD, the earlier digit in the low nibble, filled with `F`.
pub(super) fn pack(msin: &str) -> Result<SchemeInput> {
    ensure(digits(msin, 1..=10), BAD_MSIN)?;
    let digit = |i: usize| msin.as_bytes().get(i).map_or(0xf, |c| c & 0xf);
    let octets: [u8; 5] = core::array::from_fn(|i| 16 * digit(2 * i + 1) + digit(2 * i));
    Ok(SchemeInput(Inline::of(&[octets.get(..msin.len().div_ceil(2)).unwrap_or_default()])))
}

pub(super) fn unpack(bcd: &[u8]) -> Result<Inline<10>> {
    let mut text = [0; 10];
    for (pair, octet) in text.as_chunks_mut().0.iter_mut().zip(bcd) {
        *pair = [b'0' + octet % 16, b'0' + octet / 16];
    }
    let len = 2 * bcd.len() - usize::from(bcd.last().is_some_and(|last| last / 16 == 0xf));
    let msin = Inline::of(&[text.get(..len).ok_or(BAD_MSIN)?]);
    ensure(digits(msin.as_str(), 1..=10), BAD_MSIN)?;
    Ok(msin)
}
