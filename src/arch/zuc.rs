//! ZUC's constants and key loading (TS 35.222), shared by the back ends.

use super::gf::Columns;

/// The LFSR's modulus.
pub(super) const P: u32 = 0x7fff_ffff;

/// The three nibble maps that make up S0.
pub(super) const P1: [u8; 16] = [9, 15, 0, 14, 15, 15, 2, 10, 0, 4, 0, 12, 7, 5, 3, 9];
pub(super) const P2: [u8; 16] = [8, 13, 6, 5, 7, 0, 12, 4, 11, 1, 14, 10, 15, 3, 9, 2];
pub(super) const P3: [u8; 16] = [2, 6, 10, 6, 0, 13, 10, 15, 3, 3, 13, 5, 0, 9, 12, 13];

/// S1 is the inverse in this field, then `S1_AFFINE`, then XOR with `0x55`.
pub(super) const S1_FIELD: u16 = 0x18b;
pub(super) const S1_AFFINE: Columns = [0x97, 0x3e, 0x6d, 0xcb, 0xee, 0xdd, 0xbb, 0x77];

const D: [u32; 16] = [
    0x44d7, 0x26bc, 0x626b, 0x135e, 0x5789, 0x35e2, 0x7135, 0x09af, 0x4d78, 0x2f13, 0x6bc4, 0x1af1, 0x5e26, 0x3c4d,
    0x789a, 0x47ac,
];

#[inline(always)]
pub(super) fn load(key: &[u8; 16], iv: u128) -> [u32; 16] {
    let iv = iv.to_be_bytes();
    let mut s = [0; 16];
    for i in 0..16 {
        s[i] = u32::from(key[i]) << 23 | D[i] << 8 | u32::from(iv[i]);
    }
    s
}

const D_256: [u8; 16] =
    [0x64, 0x43, 0x7b, 0x2a, 0x11, 0x05, 0x51, 0x42, 0x1a, 0x31, 0x18, 0x66, 0x14, 0x2e, 0x01, 0x5c];

/// ZUC-256's loading (TS 35.246), of a key of 32 octets.
#[inline(always)]
pub(super) fn load256(key: &[u8], iv: u128) -> [u32; 16] {
    let (key, iv) = (&key[..32], iv.to_be_bytes());
    let mut s = [0; 16];
    for i in 0..16 {
        let (u, v) = match i {
            ..7 => (key[16 + i], key[24 + i]),
            7..15 => (iv[i - 7], iv[i + 1]),
            _ => (key[23], key[31]),
        };
        s[i] = u32::from(key[i]) << 23 | u32::from(D_256[i]) << 16 | u32::from(u) << 8 | u32::from(v);
    }
    s
}
