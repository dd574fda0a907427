//! One ZUC generator (TS 35.222), whose speed is the latency of its FSM.

use super::Generator;
use crate::arch::gf::table;
use crate::arch::simd::lanes::Row;
use crate::arch::simd::vector::Vector;
use crate::arch::simd::zuc::{S1_AFTER, S1_BEFORE, s0};
use crate::arch::zuc::{self, P};

/// The LFSR runs in general registers, beside the FSM, whose R1 and R2 start a block.
pub(in crate::arch) struct SoloZuc<V> {
    /// Step i sees the LFSR at `s[i..i + 16]`. Each new cell is written twice, so nothing moves.
    s: [u32; 32],
    /// The low half of cell i and the high half of cell i - 2. X1, X2 and X3 are all of this form.
    x: [u32; 32],
    r: V,
}

impl<V: Vector> Generator for SoloZuc<V> {
    #[inline(always)]
    fn new(key: &[u8; 16], iv: u128) -> Self {
        let (mut s, mut x) = ([0; 32], [0; 32]);
        s[..16].copy_from_slice(&zuc::load(key, iv));
        for i in 2..16 {
            x[i] = s[i] << 16 | s[i - 2] >> 15;
        }
        Self { s, x, r: V::zero() }
    }

    #[inline(always)]
    fn run<const INIT: bool>(&mut self, steps: usize, out: &mut Row) {
        /// From W1 and W2, the inputs of L1 and L2, each rotated left by some octets.
        const fn rotated(by: [usize; 2]) -> [u8; 16] {
            table![0; 16, |i| [[6, 7, 0, 1], [2, 3, 4, 5]][i / 4 % 2][(i + 4 - by[i / 4 % 2]) % 4]]
        }
        let output =
            |s15: u32, s14: u32, r: u128| ((s15 >> 15 << 16 | s14 & 0xffff) ^ r as u32).wrapping_add((r >> 32) as u32);
        let (mut r, mut s15) = (self.r, self.s[15]);
        let mut w = output(s15, self.s[14], r.to_u128());
        for (i, z) in out.0.as_chunks_mut().0.iter_mut().enumerate().take(steps) {
            let (s, x) = (&mut self.s[i..i + 17], &mut self.x[i..i + 17]);

            let sums = (r + V::from_u128(x[11].into())) ^ V::from_u128(u128::from(x[7]) << 32);
            // Three terms of L1 are whole octets and 2 bits, and three of L2 whole octets and 6.
            let (a, b) = (sums.permute(&const { rotated([0, 1]) }), sums.permute(&const { rotated([3, 0]) }));
            let three = a ^ sums.permute(&const { rotated([1, 2]) }) ^ sums.permute(&const { rotated([2, 3]) });
            let (first, second) = (V::splat64(0xffff_ffff), V::splat64(0xffff_ffff << 32));
            r = s_twice((a ^ b) ^ (three.rotate_left(2) & first | three.rotate_left(6) & second));

            let [s0, s4, s10, s13] = [s[0], s[4], s[10], s[13]].map(u64::from);
            let mut sum = s0 + (s0 << 8) + (s4 << 20) + (s10 << 21) + (s13 << 17) + (u64::from(s15) << 15);
            if INIT {
                sum += u64::from(w >> 1);
            }
            // As 2^31 is 1 modulo P. A multiple of P becomes P, as ZUC requires.
            let sum = (sum as u32 & P).wrapping_add((sum >> 31) as u32);
            let s16 = (sum & P) + (sum >> 31);
            let x16 = s16 << 16 | s[14] >> 15;
            w = output(s16, s15, r.to_u128());
            (s15, s[0], s[16], x[0], x[16]) = (s16, s16, s16, x16, x16);
            if !INIT {
                *z = (w ^ x[3]).to_le_bytes();
            }
        }
        self.r = r;
    }
}

/// S of two words that the block holds twice, by the shortest chain. ShiftRows then leaves S1's
/// octets where they are, and an index of zero clears the others.
#[inline(always)]
fn s_twice<V: Vector>(x: V) -> V {
    let rest = (s0(x) & V::splat(0xff00_ff00) ^ V::splat(0x0055_0055)).in_order();
    let y = x.map_octets(&S1_BEFORE).aes_last(V::splat(0x6363_6363));
    let (map, nibble) = (&S1_AFTER.after_sbox, V::splat(0x000f_000f));
    (rest ^ V::repeat(&map.low).shuffle(y & nibble)).in_order() ^ V::repeat(&map.high).shuffle(y >> 4 & nibble)
}
