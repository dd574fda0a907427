//! CRCs by folding with carry-less products.

use super::vector::{SWAP128, Vector, dot};
use crate::arch::crc::Polynomial;
use crate::arch::gf::table;

/// Independent sums, to cover the multiplier's latency.
const SUMS: usize = 4;

struct Constants {
    /// `fold[i]` moves a block `16 << i` octets on.
    fold: [[[u8; 8]; 2]; 5],
    /// What each quadword of the final sum stands for, as a multiple of x^(64 - width). The last
    /// vector was padded with zeros, and the row for their number takes them off again.
    finish: [[[u8; 8]; 8]; 64],
    /// The generator times x^(64 - width), and Barrett's constant, without their leading terms.
    generator: u64,
    quotient: u64,
}

const fn constants(p: Polynomial) -> Constants {
    let (width, shift) = (p.width() as i32, 64 - p.width());
    let mut power = p.x_to(width + 8 * 57);
    let powers = table![0; 120, |_i| {
        power = p.times_x_to(power, -8);
        power << shift
    }];
    Constants {
        fold: table![[[0; 8]; 2]; 5, |i| [p.x_to(128 << i).to_le_bytes(), p.x_to((128 << i) + 64).to_le_bytes()]],
        finish: table![[[0; 8]; 8]; 64, |padding| table![[0; 8]; 8, |i| powers[padding + 8 * (i ^ 1)].to_le_bytes()]],
        generator: p.generator() << shift,
        quotient: p.quotient(64),
    }
}

static CONSTANTS: [Constants; 4] = [
    constants(Polynomial::Crc24A),
    constants(Polynomial::Crc24B),
    constants(Polynomial::Crc24C),
    constants(Polynomial::Crc16),
];

#[inline(always)]
pub(in crate::arch) fn crc<V: Vector>(polynomial: Polynomial, mut data: &[u8]) -> u32 {
    let constants = &CONSTANTS[polynomial as usize];
    let by_one = V::broadcast(V::Block::load(constants.fold[V::BLOCKS.ilog2() as usize].as_flattened()));
    let mut sum = V::zero();

    if data.len() >= SUMS * V::BYTES {
        let by_all = V::broadcast(V::Block::load(constants.fold[(SUMS * V::BLOCKS).ilog2() as usize].as_flattened()));
        let mut sums = [V::zero(); SUMS];
        for i in 0..SUMS {
            sums[i] = V::load(&data[i * V::BYTES..]).permute(&SWAP128);
        }
        let mut groups = data[SUMS * V::BYTES..].chunks_exact(SUMS * V::BYTES);
        for group in &mut groups {
            for i in 0..SUMS {
                sums[i] = dot(sums[i], by_all) ^ V::load(&group[i * V::BYTES..]).permute(&SWAP128);
            }
        }
        sum = sums[0];
        for i in 1..SUMS {
            sum = dot(sum, by_one) ^ sums[i];
        }
        data = groups.remainder();
    } else if data.len() >= V::BYTES {
        sum = V::load(data).permute(&SWAP128);
        data = &data[V::BYTES..];
    }
    while data.len() >= V::BYTES {
        sum = dot(sum, by_one) ^ V::load(data).permute(&SWAP128);
        data = &data[V::BYTES..];
    }
    let mut padding = 0;
    if !data.is_empty() {
        sum = dot(sum, by_one) ^ V::load_partial(data).permute(&SWAP128);
        padding = V::BYTES - data.len();
    }

    let value = dot(sum, V::load(&constants.finish[padding].as_flattened()[64 - V::BYTES..])).sum_blocks();
    let quotient = value ^ value.clmul_high(V::Block::splat64(constants.quotient));
    let remainder = value ^ quotient.clmul_high(V::Block::splat64(constants.generator));
    remainder.words()[1] >> (32 - polynomial.width())
}
