//! Digits and octets as a SUCI writes them: BCD, and hex.

use core::fmt;

use crate::buffer::Inline;
use crate::error::{Error, Result, ensure};
use crate::id::digits;

const BAD_MSIN: Error = Error::Malformed("an MSIN has 1 to 10 digits");

/// The earlier digit goes in the low nibble, and `F` fills what is left.
pub(super) fn pack<const N: usize>(text: &str) -> [u8; N] {
    let digit = |place: usize| text.as_bytes().get(place).map_or(0xf, |digit| digit & 0xf);
    core::array::from_fn(|i| 16 * digit(2 * i + 1) + digit(2 * i))
}

/// The nibbles of up to five octets as characters, without the fillers at the end. They may not be digits.
pub(super) fn unpack(bcd: &[u8]) -> Inline<10> {
    let mut text = [0; 10];
    for (pair, octet) in text.as_chunks_mut().0.iter_mut().zip(bcd) {
        *pair = [b'0' + octet % 16, b'0' + octet / 16];
    }
    let mut text = text.get(..2 * bcd.len()).unwrap_or_default();
    while let Some(shorter) = text.strip_suffix(&[b'0' + 0xf]) {
        text = shorter;
    }
    Inline::of(&[text])
}

pub(super) fn pack_msin(msin: &str) -> Result<Inline<5>> {
    ensure(digits(msin, 1..=10), BAD_MSIN)?;
    Ok(Inline::of(&[pack::<5>(msin).get(..msin.len().div_ceil(2)).unwrap_or_default()]))
}

pub(super) fn unpack_msin(bcd: &[u8]) -> Result<Inline<10>> {
    let msin = unpack(bcd);
    let has_one_filler_at_most = msin.as_slice().len().div_ceil(2) == bcd.len();
    ensure(digits(msin.as_str(), 1..=10) && has_one_filler_at_most, BAD_MSIN)?;
    Ok(msin)
}

/// The octets of all the `parts`, each of which is hex in either case.
pub(super) fn unhex<const N: usize>(parts: &[&str]) -> Result<Inline<N>> {
    let not_hex = Error::Malformed("the scheme output is not hex");
    let nibble = |digit: u8| char::from(digit).to_digit(16).ok_or(not_hex);
    let mut octets = [0; N];
    let mut len = 0;
    for part in parts {
        let (pairs @ [_, ..], []) = part.as_bytes().as_chunks::<2>() else { return Err(not_hex) };
        for &[high, low] in pairs {
            let place = octets.get_mut(len).ok_or(Error::OutOfRange("a scheme output has at most 294 octets"))?;
            *place = (16 * nibble(high)? + nibble(low)?) as u8;
            len += 1;
        }
    }
    Ok(Inline::of(&[octets.get(..len).unwrap_or_default()]))
}

pub(super) struct Hex<'a>(pub(super) &'a [u8]);

impl fmt::Display for Hex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|octet| write!(f, "{octet:02x}"))
    }
}
