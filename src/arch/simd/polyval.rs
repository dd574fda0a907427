//! POLYVAL (RFC 8452), with one reduction for each pass over as many blocks as there are powers of the key.

use super::vector::Vector;
use crate::arch::gf::table;
use crate::arch::job::{Message, PolyvalKey};
use crate::arch::job256::{MacKeys, lengths};

#[inline(always)]
pub(in crate::arch) fn polyval<V: Vector>(key: &PolyvalKey, data: &[u8], last: u128) -> u128 {
    let hash = absorb::<V, { 16 * PolyvalKey::POWERS }>(key.0.as_flattened(), V::Block::zero(), data);
    dot(hash ^ V::Block::from_u128(last), V::Block::repeat(key.h())).to_u128()
}

/// Mac5G, in passes of 64 or 256 octets. Its key serves one message, so more powers would cost more than they save.
/// `ROOM` is 48 more than `PASS`.
#[inline(always)]
pub(in crate::arch) fn mac5g<V: Vector, const PASS: usize, const ROOM: usize>(
    keys: &MacKeys,
    aad: &Message<'_>,
    text: &Message<'_>,
    mac: &mut [u8; 16],
) {
    let h1 = V::Block::load(keys);
    let h2 = square(h1);
    let (h3, h4) = (dot(h2, h1), square(h2));
    let mut powers = [0; ROOM];
    let mut factors = [V::zero(); 3];
    if PASS > 64 {
        let h8 = square(h4);
        factors = [V::broadcast(dot(h8, h4)), V::broadcast(h8), V::broadcast(h4)];
    }
    // Whole vectors are stored, since a load must wait for long if it spans two recent stores.
    let lowest = [h4, h3, h2, h1, h1, h1, h1];
    for i in (0..4).step_by(V::BLOCKS) {
        let vector = V::join([lowest[i], lowest[i + 1], lowest[i + 2], lowest[i + 3]]);
        vector.store(&mut powers[PASS - 64 + 16 * i..]);
        for j in 0..PASS / 64 - 1 {
            dot(vector, factors[j]).store(&mut powers[64 * j + 16 * i..]);
        }
    }

    let mut hash = V::Block::zero();
    for message in [aad, text] {
        let (whole, last) = message.blocks();
        hash = absorb::<V, PASS>(&powers, hash, whole);
        if let Some(last) = last {
            hash = dot(hash ^ V::Block::repeat(&last), h1);
        }
    }
    let tag = dot(hash ^ V::Block::from_u128(lengths(aad, text)), V::Block::load(&keys[16..]));
    (tag ^ V::Block::load(&keys[32..])).store(mac);
}

/// The product in each block.
#[inline(always)]
fn dot<V: Vector>(a: V, b: V) -> V {
    let mut product = Product::zero();
    product.add(a, b);
    let (low, high) = product.halves();
    montgomery(low, high)
}

#[inline(always)]
fn square<V: Vector>(a: V) -> V {
    montgomery(a.clmul_low(a), a.clmul_high(a))
}

/// `high` and `low` as one number, times x^-128.
#[inline(always)]
fn montgomery<V: Vector>(mut low: V, high: V) -> V {
    for _ in 0..2 {
        low = low.permute(&const { table![0; 16, |i| i as u8 ^ 8] }) ^ low.clmul_low(V::splat64(0xc2 << 56));
    }
    high ^ low
}

/// Goes on from `hash` over `data`, padded with zeros. `powers` is laid out as a [`PolyvalKey`].
#[inline(always)]
fn absorb<V: Vector, const PASS: usize>(powers: &[u8], mut hash: V::Block, data: &[u8]) -> V::Block {
    let zero = V::Block::zero();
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
    hash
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

    #[inline(always)]
    fn halves(self) -> (V, V) {
        let middle = self.middle ^ self.low ^ self.high;
        (self.low ^ V::zero().zip64_low(middle), self.high ^ middle.zip64_high(V::zero()))
    }

    /// The sum over all blocks.
    #[inline(always)]
    fn reduce(self) -> V::Block {
        let (low, high) = self.halves();
        montgomery(low.sum_blocks(), high.sum_blocks())
    }
}
