//! 256-bit vectors.

use core::arch::x86_64::*;

use crate::arch::simd::maps::{Sbox, WordMap};
use crate::arch::simd::vector::{Vector, in_order, intrinsics, operators};

type Xmm = super::xmm::Xmm<false>;

/// Needs AVX2, AES-NI and PCLMULQDQ; with `VAES`, also VAES and VPCLMULQDQ.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(in crate::arch) struct Ymm<const VAES: bool>(pub(super) __m256i);

operators! { [const VAES: bool] Ymm<VAES>;
    BitXor::bitxor(a, b: Self) = _mm256_xor_si256(a, b.0);
    BitAnd::bitand(a, b: Self) = _mm256_and_si256(a, b.0);
    BitOr::bitor(a, b: Self) = _mm256_or_si256(a, b.0);
    Add::add(a, b: Self) = _mm256_add_epi32(a, b.0);
    Sub::sub(a, b: Self) = _mm256_sub_epi32(a, b.0);
    Shl::shl(a, n: u32) = _mm256_sll_epi32(a, _mm_cvtsi32_si128(n as i32));
    Shr::shr(a, n: u32) = _mm256_srl_epi32(a, _mm_cvtsi32_si128(n as i32));
}

impl<const VAES: bool> Ymm<VAES> {
    intrinsics! {
        fn halves(self) -> [Xmm; 2] {
            [super::xmm::Xmm(_mm256_castsi256_si128(self.0)), super::xmm::Xmm(_mm256_extracti128_si256::<1>(self.0))]
        }
    }
}

/// One instruction with VAES, and one for each half without.
macro_rules! by_block {
    ($wide:expr, $method:ident, $a:expr, $b:expr) => {
        if VAES {
            Self($wide($a.0, $b.0))
        } else {
            let (a, b) = ($a.halves(), $b.halves());
            Self(_mm256_set_m128i(a[1].$method(b[1]).0, a[0].$method(b[0]).0))
        }
    };
}

// SAFETY: a transparent `__m256i`, private to `x86`, which names it only with its features.
unsafe impl<const VAES: bool> Vector for Ymm<VAES> {
    const FAST_LOOKUP: bool = false;
    type Block = Xmm;

    in_order!("avx2", ymm_reg, __m256i, "{}");

    intrinsics! {
        fn splat(word: u32) -> Self { Self(_mm256_set1_epi32(word as i32)) }
        fn splat64(quadword: u64) -> Self { Self(_mm256_set1_epi64x(quadword as i64)) }
        fn broadcast(block: Xmm) -> Self { Self(_mm256_broadcastsi128_si256(block.0)) }
        fn join(blocks: [Xmm; 4]) -> Self { Self(_mm256_set_m128i(blocks[1].0, blocks[0].0)) }
        fn sum_blocks(self) -> Xmm { self.halves()[0] ^ self.halves()[1] }
        fn add16(self, other: Self) -> Self { Self(_mm256_add_epi16(self.0, other.0)) }
        fn sign16(self) -> Self { Self(_mm256_srai_epi16::<15>(self.0)) }
        fn max(self, other: Self) -> Self { Self(_mm256_max_epi32(self.0, other.0)) }
        fn shuffle(self, index: Self) -> Self { Self(_mm256_shuffle_epi8(self.0, index.0)) }
        fn lookup(self, sbox: &Sbox) -> Self { super::lookup_by_shuffles!(self, sbox, _mm256_sub_epi8, _mm256_blendv_epi8) }
        fn zip32_low(self, other: Self) -> Self { Self(_mm256_unpacklo_epi32(self.0, other.0)) }
        fn zip32_high(self, other: Self) -> Self { Self(_mm256_unpackhi_epi32(self.0, other.0)) }
        fn zip64_low(self, other: Self) -> Self { Self(_mm256_unpacklo_epi64(self.0, other.0)) }
        fn zip64_high(self, other: Self) -> Self { Self(_mm256_unpackhi_epi64(self.0, other.0)) }
        fn aes_round(self, key: Self) -> Self { by_block!(_mm256_aesenc_epi128, aes_round, self, key) }
        fn aes_last(self, key: Self) -> Self { by_block!(_mm256_aesenclast_epi128, aes_last, self, key) }
        fn clmul_low(self, other: Self) -> Self { by_block!(_mm256_clmulepi64_epi128::<0x00>, clmul_low, self, other) }
        fn clmul_high(self, other: Self) -> Self { by_block!(_mm256_clmulepi64_epi128::<0x11>, clmul_high, self, other) }

        fn transpose_blocks(rows: [Self; 4]) -> [Self; 4] {
            let [a, b, c, d] = rows;
            [Self(_mm256_permute2x128_si256::<0x20>(a.0, b.0)), Self(_mm256_permute2x128_si256::<0x31>(a.0, b.0)), c, d]
        }

        fn after(self, previous: Self) -> Self {
            Self(_mm256_alignr_epi8::<8>(self.0, _mm256_permute2x128_si256::<0x21>(previous.0, self.0)))
        }

        fn map_to_words(self, map: &WordMap) -> Self {
            let mut image = Self::zero();
            for (table, index) in map.by3.iter().zip([self, self >> 3, self >> 6]) {
                image = image ^ Self(_mm256_permutevar8x32_epi32(Self::load(table.as_flattened()).0, index.0));
            }
            image
        }
    }
}
