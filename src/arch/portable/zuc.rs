//! The ZUC generator (TS 35.222).

use super::swar::{self, ONES};
use crate::arch::job::State;
use crate::arch::zuc::{P, P1, P2, P3, S1_AFFINE, S1_FIELD};

/// One step; see [`super::Step`].
pub(super) fn step(State { s, r }: &mut State, init: bool) -> u32 {
    let w = |s: &[u32; 16], r: &[u32; 3]| (((s[15] << 1 & 0xffff_0000) | (s[14] & 0xffff)) ^ r[0]).wrapping_add(r[1]);
    let x = |s: &[u32; 16], i: usize| s[i + 2] << 16 | s[i] >> 15;

    let fed_back = if init { w(s, r) >> 1 } else { 0 };
    let terms = [(s[15], 15), (s[13], 17), (s[10], 21), (s[4], 20), (s[0], 8), (s[0], 0), (fed_back, 0)];
    let sum = terms.iter().fold(0u64, |sum, &(cell, shift)| sum.wrapping_add(u64::from(cell) << shift));
    // No cell is 0, so the sum is not, and folding leaves a multiple of P as P, as ZUC requires.
    let fold = |sum: u64| (sum & u64::from(P)).wrapping_add(sum >> 31);
    let s16 = fold(fold(sum)) as u32;

    let (w1, w2) = (r[0].wrapping_add(x(s, 9)), r[1] ^ x(s, 5));
    let l = |x: u32, by: [u32; 4]| by.iter().fold(x, |y, &n| y ^ x.rotate_left(n));
    let (u, v) = (l(w1 << 16 | w2 >> 16, [2, 10, 18, 24]), l(w2 << 16 | w1 >> 16, [8, 14, 22, 30]));
    // One word takes all four octets for S0, another those for S1.
    const ODD: u32 = 0xff00_ff00;
    let (a, b) = (s0((u & ODD) | (v & ODD) >> 8), s1((u & !ODD) | (v & !ODD) << 8));
    (r[0], r[1]) = ((a & ODD) | (b & !ODD), (a << 8 & ODD) | (b & ODD) >> 8);

    s.copy_within(1.., 0);
    s[15] = s16;
    w(s, r) ^ x(s, 0)
}

/// Looks up each octet's nibble by reading the whole table.
fn nibbles(x: u32, table: &[u8; 16]) -> u32 {
    let mut rows = table.map(|entry| u32::from(entry) * ONES);
    for bit in 0..4 {
        let mask = swar::mask(x, bit);
        for i in 0..8 >> bit {
            rows[i] = rows[2 * i] ^ (mask & (rows[2 * i] ^ rows[2 * i + 1]));
        }
    }
    rows[0]
}

fn s0(x: u32) -> u32 {
    let (high, low) = (x >> 4 & (15 * ONES), x & (15 * ONES));
    let t = high ^ nibbles(low, &P1);
    let u = low ^ nibbles(t, &P2);
    let y = (t ^ nibbles(u, &P3)) << 4 | u;
    (y << 5 & (0xe0 * ONES)) | (y >> 3 & (0x1f * ONES))
}

fn s1(x: u32) -> u32 {
    swar::linear(swar::invert::<S1_FIELD>(x), &S1_AFFINE) ^ (0x55 * ONES)
}
