//! The AArch64 back end: NEON with the AES and PMULL instructions.

use core::arch::aarch64::*;

use super::simd::maps::Sbox;
use super::simd::vector::{Vector, in_order, intrinsics, operators};

// This feature stands for both AES and PMULL.
cpufeatures::new!(features, "aes");

pub(super) fn detected() -> bool {
    features::get()
}

super::simd::kernels!("neon", "aes"; Wide = Neon, Narrow = Neon, Bulk = Neon);

#[derive(Clone, Copy)]
#[repr(transparent)]
struct Neon(uint32x4_t);

operators! { [] Neon;
    BitXor::bitxor(a, b: Self) = veorq_u32(a, b.0);
    BitAnd::bitand(a, b: Self) = vandq_u32(a, b.0);
    BitOr::bitor(a, b: Self) = vorrq_u32(a, b.0);
    Add::add(a, b: Self) = vaddq_u32(a, b.0);
    Sub::sub(a, b: Self) = vsubq_u32(a, b.0);
    Shl::shl(a, n: u32) = vshlq_u32(a, vdupq_n_s32(n as i32));
    Shr::shr(a, n: u32) = vshlq_u32(a, vdupq_n_s32(-(n as i32)));
}

impl Neon {
    intrinsics! {
        fn octets(self) -> uint8x16_t { vreinterpretq_u8_u32(self.0) }
        fn quadwords(self) -> uint64x2_t { vreinterpretq_u64_u32(self.0) }
        fn from_octets(octets: uint8x16_t) -> Self { Self(vreinterpretq_u32_u8(octets)) }
        fn from_quadwords(quadwords: uint64x2_t) -> Self { Self(vreinterpretq_u32_u64(quadwords)) }
    }

    #[inline]
    #[target_feature(enable = "neon,aes")]
    fn round<const MIX: bool>(self) -> Self {
        let shifted = vaeseq_u8(self.octets(), vdupq_n_u8(0));
        Self::from_octets(if MIX { vaesmcq_u8(shifted) } else { shifted })
    }

    #[inline]
    #[target_feature(enable = "neon,aes")]
    fn clmul<const HALF: i32>(self, other: Self) -> Self {
        let (a, b) = (vgetq_lane_u64::<HALF>(self.quadwords()), vgetq_lane_u64::<HALF>(other.quadwords()));
        Self(vreinterpretq_u32_p128(vmull_p64(a, b)))
    }
}

// SAFETY: a transparent `uint32x4_t`, private to this file, which names it only with its features.
unsafe impl Vector for Neon {
    const FAST_LOOKUP: bool = false;
    type Block = Self;

    in_order!("aes", vreg, uint32x4_t, "{:v}");

    intrinsics! {
        fn splat(word: u32) -> Self { Self(vdupq_n_u32(word)) }
        fn splat64(quadword: u64) -> Self { Self::from_quadwords(vdupq_n_u64(quadword)) }
        fn broadcast(block: Self) -> Self { block }
        fn join(blocks: [Self; 4]) -> Self { blocks[0] }
        fn sum_blocks(self) -> Self { self }
        fn transpose_blocks(rows: [Self; 4]) -> [Self; 4] { rows }
        fn after(self, previous: Self) -> Self { Self(vextq_u32::<2>(previous.0, self.0)) }
        fn add16(self, other: Self) -> Self { Self(vreinterpretq_u32_u16(vaddq_u16(vreinterpretq_u16_u32(self.0), vreinterpretq_u16_u32(other.0)))) }
        fn sign16(self) -> Self { Self(vreinterpretq_u32_s16(vshrq_n_s16::<15>(vreinterpretq_s16_u32(self.0)))) }
        fn max(self, other: Self) -> Self { Self(vreinterpretq_u32_s32(vmaxq_s32(vreinterpretq_s32_u32(self.0), vreinterpretq_s32_u32(other.0)))) }
        fn select(self, set: Self, clear: Self) -> Self { Self(vbslq_u32(self.0, set.0, clear.0)) }
        fn shuffle(self, index: Self) -> Self { Self::from_octets(vqtbl1q_u8(self.octets(), index.octets())) }
        fn zip32_low(self, other: Self) -> Self { Self(vzip1q_u32(self.0, other.0)) }
        fn zip32_high(self, other: Self) -> Self { Self(vzip2q_u32(self.0, other.0)) }
        fn zip64_low(self, other: Self) -> Self { Self::from_quadwords(vzip1q_u64(self.quadwords(), other.quadwords())) }
        fn zip64_high(self, other: Self) -> Self { Self::from_quadwords(vzip2q_u64(self.quadwords(), other.quadwords())) }
        // Arm adds the key before the round; the compiler moves this XOR into the next AESE.
        fn aes_round(self, key: Self) -> Self { self.round::<true>() ^ key }
        fn aes_last(self, key: Self) -> Self { self.round::<false>() ^ key }
        fn clmul_low(self, other: Self) -> Self { self.clmul::<0>(other) }
        fn clmul_high(self, other: Self) -> Self { self.clmul::<1>(other) }

        fn lookup(self, sbox: &Sbox) -> Self {
            // An index outside a quarter of the table gives zero.
            let mut image = vdupq_n_u8(0);
            for (i, quarter) in sbox.table.as_chunks::<16>().0.as_chunks::<4>().0.iter().enumerate() {
                let [a, b, c, d] = quarter;
                let table = uint8x16x4_t(Self::load(a).octets(), Self::load(b).octets(), Self::load(c).octets(), Self::load(d).octets());
                image = vorrq_u8(image, vqtbl4q_u8(table, veorq_u8(self.octets(), vdupq_n_u8(64 * i as u8))));
            }
            Self::from_octets(image)
        }
    }
}
