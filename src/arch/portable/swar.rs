//! GF(2^8) arithmetic on the four octets of a word at once, without branches or tables.

use crate::arch::gf::{self, AES_AFFINE, AES_FIELD, Columns};

pub(super) const ONES: u32 = 0x0101_0101;

/// `0xff` in each octet of `x` that has `bit` set.
#[inline]
pub(super) fn mask(x: u32, bit: usize) -> u32 {
    (x >> bit & ONES).wrapping_mul(0xff)
}

pub(super) fn linear(x: u32, columns: &Columns) -> u32 {
    (0..8).fold(0, |y, bit| y ^ (x >> bit & ONES).wrapping_mul(columns[bit].into()))
}

#[inline]
pub(super) fn double(x: u32, field: u16) -> u32 {
    (x << 1 & !ONES) ^ (x >> 7 & ONES).wrapping_mul(u32::from(field & 0xff))
}

pub(super) fn mul(a: u32, b: u32, field: u16) -> u32 {
    (0..8).rev().fold(0, |product, bit| double(product, field) ^ (a & mask(b, bit)))
}

/// x^254.
pub(super) fn invert<const FIELD: u16>(x: u32) -> u32 {
    let x2 = linear(x, &const { gf::frobenius(2, FIELD) });
    let x3 = mul(x2, x, FIELD);
    let x12 = linear(x3, &const { gf::frobenius(4, FIELD) });
    let x240 = linear(mul(x12, x3, FIELD), &const { gf::frobenius(16, FIELD) });
    mul(x240, mul(x12, x2, FIELD), FIELD)
}

pub(super) fn aes_sbox(x: u32) -> u32 {
    linear(invert::<AES_FIELD>(x), &AES_AFFINE) ^ (0x63 * ONES)
}
