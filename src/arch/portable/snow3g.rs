//! The SNOW 3G generator (TS 35.216).

use super::swar::{self, ONES};
use crate::arch::gf::{self, AES_FIELD};
use crate::arch::job::State;
use crate::arch::snow3g::{DIV_ALPHA, MUL_ALPHA, SQ_FIELD};

/// One step; see [`super::Step`].
pub(super) fn step(State { s, r }: &mut State, init: bool) -> u32 {
    let f = |s: &[u32; 16], r: &[u32; 3]| s[15].wrapping_add(r[0]) ^ r[1];
    let mut v = s[0] << 8 ^ alpha(s[0] >> 24, &MUL_ALPHA) ^ s[2] ^ s[11] >> 8 ^ alpha(s[11] & 0xff, &DIV_ALPHA);
    if init {
        v ^= f(s, r);
    }
    *r = [r[1].wrapping_add(r[2] ^ s[5]), mix(swar::aes_sbox(r[0]), AES_FIELD), mix(s_q(r[1]), SQ_FIELD)];
    s.copy_within(1.., 0);
    s[15] = v;
    f(s, r) ^ s[0]
}

fn alpha(octet: u32, columns: &[u32; 8]) -> u32 {
    // A mask made from one bit would invite the compiler to branch on it.
    let spread = core::hint::black_box(octet.wrapping_mul(ONES));
    (0..8).fold(0, |y, bit| y ^ (columns[bit] & swar::mask(spread, bit)))
}

/// S_Q's polynomial is Dickson's g49, which is g7 applied twice; g7 = x + x^5 + x^7.
fn s_q(x: u32) -> u32 {
    let square = |x| swar::linear(x, &const { gf::frobenius(2, SQ_FIELD) });
    let g7 = |x| {
        let x2 = square(x);
        swar::mul(x, square(swar::mul(x2, x, SQ_FIELD) ^ x2) ^ ONES, SQ_FIELD)
    };
    g7(g7(x)) ^ (0x25 * ONES)
}

fn mix(a: u32, field: u16) -> u32 {
    let next = a.rotate_right(8);
    swar::double(a ^ next, field) ^ next ^ (a ^ next).rotate_right(16)
}
