//! POLYVAL (RFC 8452), with one reduction for each 32 blocks.

use super::vector::Vector;
use crate::arch::gf::table;
use crate::arch::job::{Message, PolyvalKey};
use crate::arch::job256::{MacKeys, lengths};

const PASS: usize = 16 * PolyvalKey::POWERS;

#[inline(always)]
pub(in crate::arch) fn polyval<V: Vector>(key: &PolyvalKey, data: &[u8], last: u128) -> u128 {
    let hash = absorb::<V>(key.0.as_flattened(), V::Block::zero(), data);
    dot(hash ^ V::Block::from_u128(last), V::Block::repeat(key.h())).to_u128()
}

/// Mac5G. Its key serves one message, so it works out only the powers that this needs.
#[inline(always)]
pub(in crate::arch) fn mac5g<V: Vector>(keys: &MacKeys, aad: &Message<'_>, text: &Message<'_>, mac: &mut [u8; 16]) {
    let needed = aad.whole.len().max(text.whole.len()).min(PASS);
    let (mut powers, mut have) = ([0; PASS + 48], 16);
    let mut highest = V::Block::load(keys);
    highest.store(&mut powers[PASS - 16..]);
    while have < needed {
        let step = if have < V::BYTES { 16 } else { V::BYTES };
        for at in (PASS - have..PASS).step_by(step) {
            if have < V::BYTES {
                dot(V::Block::load(&powers[at..]), highest).store(&mut powers[at - have..]);
            } else {
                dot(V::load(&powers[at..]), V::broadcast(highest)).store(&mut powers[at - have..]);
            }
        }
        have *= 2;
        highest = V::Block::load(&powers[PASS - have..]);
    }

    let mut hash = V::Block::zero();
    for message in [aad, text] {
        let (whole, last) = message.blocks();
        hash = absorb::<V>(&powers, hash, whole);
        if let Some(last) = last {
            hash = dot(hash ^ V::Block::repeat(&last), V::Block::load(keys));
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
fn absorb<V: Vector>(powers: &[u8], mut hash: V::Block, data: &[u8]) -> V::Block {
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
