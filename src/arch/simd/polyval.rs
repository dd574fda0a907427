//! POLYVAL (RFC 8452), with one reduction for each 32 blocks.

use super::vector::Vector;
use crate::arch::job::PolyvalKey;

const PASS: usize = 16 * PolyvalKey::POWERS;

#[inline(always)]
pub(in crate::arch) fn polyval<V: Vector>(key: &PolyvalKey, data: &[u8], last: u128) -> u128 {
    let powers = key.0.as_flattened();
    let zero = V::Block::zero();
    let mut hash = zero;

    let (passes, rest) = data.as_chunks::<PASS>();
    for pass in passes {
        // The first vector goes last: only it waits for the hash so far.
        let mut sum = Product::zero();
        for i in (V::BYTES..PASS).step_by(V::BYTES) {
            sum.add(V::load(&pass[i..]), V::load(&powers[i..]));
        }
        sum.add(V::load(pass) ^ V::join([hash, zero, zero, zero]), V::load(powers));
        hash = sum.reduce();
    }
    if !rest.is_empty() {
        let powers = &powers[PASS - rest.len().next_multiple_of(16)..];
        let (mut sum, mut carried) = (Product::zero(), V::join([hash, zero, zero, zero]));
        for (i, piece) in rest.chunks(V::BYTES).enumerate() {
            let blocks = if piece.len() == V::BYTES { V::load(piece) } else { V::load_partial(piece) };
            sum.add(blocks ^ carried, V::load(&powers[i * V::BYTES..]));
            carried = V::zero();
        }
        hash = sum.reduce();
    }
    let mut sum = Product::zero();
    sum.add(hash ^ V::Block::from_u128(last), V::Block::repeat(key.h()));
    sum.reduce().to_u128()
}

/// A sum of 256-bit products, as Karatsuba's three parts.
struct Product<V> {
    low: V,
    middle: V,
    high: V,
}

impl<V: Vector> Product<V> {
    #[inline(always)]
    fn zero() -> Self {
        Self { low: V::zero(), middle: V::zero(), high: V::zero() }
    }

    #[inline(always)]
    fn add(&mut self, a: V, b: V) {
        let halves = a.zip64_low(b) ^ a.zip64_high(b);
        self.low = self.low ^ a.clmul_low(b);
        self.high = self.high ^ a.clmul_high(b);
        self.middle = self.middle ^ halves.clmul_low(halves.zip64_high(halves));
    }

    /// Montgomery reduction: the sum times x^-128.
    #[inline(always)]
    fn reduce(self) -> V::Block {
        let middle = self.middle ^ self.low ^ self.high;
        let mut low = (self.low ^ V::zero().zip64_low(middle)).sum_blocks();
        let high = (self.high ^ middle.zip64_high(V::zero())).sum_blocks();
        for _ in 0..2 {
            low = low.after(low) ^ low.clmul_low(V::Block::splat64(0xc2 << 56));
        }
        high ^ low
    }
}
