//! SNOW 3G (TS 35.216), one generator in each word of a vector.

use super::lanes::Generator;
use super::maps::{OctetMap, Sbox, WordMap};
use super::vector::{UNSHIFT_ROWS, Vector};
use crate::arch::gf::{self, table};
use crate::arch::job::State;
use crate::arch::snow3g::{self, DIV_ALPHA, MUL_ALPHA, SQ_FIELD};

/// A Dickson polynomial, by way of the powers of 2, which generates the field: `gf::pow` would add
/// seconds to every build.
static S_Q: Sbox = Sbox::new({
    const EXPONENTS: [usize; 9] = [1, 9, 13, 15, 33, 41, 45, 47, 49];
    let (mut powers, mut sbox, mut i) = ([1; 255], [0x25; 256], 1);
    while i < 255 {
        powers[i] = gf::mul(powers[i - 1], 2, SQ_FIELD);
        i += 1;
    }
    let mut term = 0;
    while term < 255 * EXPONENTS.len() {
        let (log, exponent) = (term % 255, EXPONENTS[term / 255]);
        sbox[powers[log] as usize] ^= powers[log * exponent % 255];
        term += 1;
    }
    sbox
});
const DOUBLE: OctetMap = OctetMap::new(&table![0; 8, |bit| gf::mul(1 << bit, 2, SQ_FIELD)]);
/// Also cancels the octet itself, so that one rotation of s0 gives both the shift and the index.
static MUL: WordMap = WordMap::new(&table![0; 8, |bit| MUL_ALPHA[bit] ^ 1 << bit]);
static DIV: WordMap = WordMap::new(&DIV_ALPHA);

pub(in crate::arch) struct Snow3g<V> {
    /// Step i sees the LFSR at `s[i..i + 16]`. Each new cell is written twice, so nothing moves.
    s: [V; 32],
    r: [V; 3],
}

impl<V: Vector> Generator<V> for Snow3g<V> {
    #[inline(always)]
    fn new() -> Self {
        Self { s: [V::zero(); 32], r: [V::zero(); 3] }
    }

    #[inline(always)]
    fn cells(key: &[u8; 16], iv: u128) -> [u32; 16] {
        snow3g::load(key, iv)
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, s: &[u32; 16], r: [u32; 3]) {
        for i in 0..16 {
            self.s[i].words_mut()[lane] = s[i];
        }
        for i in 0..3 {
            self.r[i].words_mut()[lane] = r[i];
        }
    }

    #[inline(always)]
    fn get(&self, lane: usize, state: &mut State) {
        for (word, vector) in state.s.iter_mut().zip(&self.s).chain(state.r.iter_mut().zip(&self.r)) {
            *word = vector.words()[lane];
        }
    }

    #[inline(always)]
    fn run<const INIT: bool>(&mut self, init: V, out: &mut [V]) {
        let [mut r1, mut r2, mut r3] = self.r;
        let mut f = (self.s[15] + r1) ^ r2;
        for i in 0..out.len().min(16) {
            let s = &mut self.s[i..i + 17];
            let mut v = feedback(s[0], s[2], s[11]);
            if INIT {
                v = v ^ (f & init);
            }
            (r1, r2, r3) = (r2 + (r3 ^ s[5]), s1(r1), s2(r2));
            (s[0], s[16]) = (v, v);
            f = (v + r1) ^ r2;
            out[i] = f ^ s[1];
        }
        self.r = [r1, r2, r3];
    }
}

#[inline(always)]
pub(super) fn feedback<V: Vector>(s0: V, s2: V, s11: V) -> V {
    let s0 = s0.rotate_left(8);
    s0 ^ s0.map_to_words(&MUL) ^ s2 ^ s11 >> 8 ^ s11.map_to_words(&DIV)
}

/// An AES round without ShiftRows.
#[inline(always)]
pub(super) fn s1<V: Vector>(w: V) -> V {
    w.permute(&UNSHIFT_ROWS).aes_round(V::zero())
}

#[inline(always)]
pub(super) fn s2<V: Vector>(w: V) -> V {
    let a = w.lookup(&S_Q);
    let next = a.rotate_left(24);
    (a ^ next).map_octets(&DOUBLE) ^ next ^ (a ^ next).rotate_left(16)
}
