//! One SNOW 3G generator (TS 35.216), several steps at a time.

use super::Generator;
use crate::arch::gf::table;
use crate::arch::simd::lanes::Row;
use crate::arch::simd::snow3g::{feedback, s1, s2};
use crate::arch::simd::vector::Vector;
use crate::arch::snow3g;

/// Each word of a block is one step later than the word before. The LFSR takes four steps at once,
/// and the FSM two.
pub(in crate::arch) struct SoloSnow3g<V> {
    s: [V; 4],
    /// R1 now and a step on.
    r1: V,
    /// R2 a step ago and now.
    r2: V,
}

impl<V: Vector> Generator for SoloSnow3g<V> {
    #[inline(always)]
    fn new(key: &[u8; 16], iv: u128) -> Self {
        let (cells, mut s) = (snow3g::load(key, iv), [V::zero(); 4]);
        for i in 0..4 {
            s[i].words_mut().copy_from_slice(&cells[4 * i..4 * i + 4]);
        }
        Self { s, r1: V::from_u128(u128::from(cells[5]) << 32), r2: V::zero() }
    }

    #[inline(always)]
    fn run<const INIT: bool>(&mut self, steps: usize, out: &mut Row) {
        for z in out.0.chunks_exact_mut(16).take(steps.div_ceil(4)) {
            let ([s0, s4, s8, s12], r1, r2) = (self.s, self.r1, self.r2);
            let (r1_then, r2_then) = two_steps(r1, r2, s8.after(s4));
            (self.r1, self.r2) = two_steps(r1_then, r2_then, s8);
            let (r1, r2_next) = (r1.zip64_low(r1_then), r2_then.zip64_low(self.r2));

            let mut v = feedback(s0, s4.after(s0), window::<V, 3>(s8, s12));
            if INIT {
                // Each cell takes in the one before, so each pass gets one more right.
                let rest = v ^ window::<V, 3>(r2.zip64_low(r2), r2_next);
                for _ in 0..4 {
                    v = rest ^ (window::<V, 3>(s12, v) + r1);
                }
            } else {
                ((v + window::<V, 1>(r1, self.r1)) ^ r2_next ^ window::<V, 1>(s0, s4)).store(z);
            }
            self.s = [s4, s8, s12, v];
        }
    }
}

/// Moves [`SoloSnow3g`]'s R1 and R2 on, given cells 6 and 7. R3 needs no keeping.
#[inline(always)]
fn two_steps<V: Vector>(r1: V, r2: V, s6: V) -> (V, V) {
    let r2_next = s1(r1);
    (r2_next + (s2(window::<V, 3>(r2.zip64_low(r2), r2_next)) ^ s6), r2_next)
}

/// Four words of `first` and then `second`, from word `AT`.
#[inline(always)]
fn window<V: Vector, const AT: usize>(first: V, second: V) -> V {
    first.permute(&const { table![0; 16, |i| if i + 4 * AT < 16 { (i + 4 * AT) as u8 } else { 0x80 }] })
        | second.permute(&const { table![0; 16, |i| if i + 4 * AT < 16 { 0x80 } else { (i + 4 * AT - 16) as u8 }] })
}
