//! 128-bit vectors.

use core::arch::x86_64::*;

use super::zmm::Zmm;
use crate::arch::simd::maps::{AfterInverse, OctetMap, Sbox, WordMap};
use crate::arch::simd::vector::{self, Vector, in_order, intrinsics, operators};

/// Needs SSE4.1, AES-NI and PCLMULQDQ; with `AVX512`, all that [`Zmm`] needs.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(in crate::arch) struct Xmm<const AVX512: bool>(pub(super) __m128i);

operators! { [const AVX512: bool] Xmm<AVX512>;
    BitXor::bitxor(a, b: Self) = _mm_xor_si128(a, b.0);
    BitAnd::bitand(a, b: Self) = _mm_and_si128(a, b.0);
    BitOr::bitor(a, b: Self) = _mm_or_si128(a, b.0);
    Add::add(a, b: Self) = _mm_add_epi32(a, b.0);
    Sub::sub(a, b: Self) = _mm_sub_epi32(a, b.0);
    Shl::shl(a, n: u32) = _mm_sll_epi32(a, _mm_cvtsi32_si128(n as i32));
    Shr::shr(a, n: u32) = _mm_srl_epi32(a, _mm_cvtsi32_si128(n as i32));
}

// SAFETY: a transparent `__m128i`, private to `x86`, which names it only with its features.
unsafe impl<const AVX512: bool> Vector for Xmm<AVX512> {
    const FAST_LOOKUP: bool = AVX512;
    type Block = Self;

    in_order!("sse4.1", xmm_reg, __m128i, "{}");

    intrinsics! {
        fn splat(word: u32) -> Self { Self(_mm_set1_epi32(word as i32)) }
        fn splat64(quadword: u64) -> Self { Self(_mm_set1_epi64x(quadword as i64)) }
        fn broadcast(block: Self) -> Self { block }
        fn join(blocks: [Self; 4]) -> Self { blocks[0] }
        fn sum_blocks(self) -> Self { self }
        fn transpose_blocks(rows: [Self; 4]) -> [Self; 4] { rows }
        fn after(self, previous: Self) -> Self { Self(_mm_alignr_epi8::<8>(self.0, previous.0)) }
        fn add16(self, other: Self) -> Self { Self(_mm_add_epi16(self.0, other.0)) }
        fn sign16(self) -> Self { Self(_mm_srai_epi16::<15>(self.0)) }
        fn max(self, other: Self) -> Self { Self(_mm_max_epi32(self.0, other.0)) }
        fn shuffle(self, index: Self) -> Self { Self(_mm_shuffle_epi8(self.0, index.0)) }
        fn zip32_low(self, other: Self) -> Self { Self(_mm_unpacklo_epi32(self.0, other.0)) }
        fn zip32_high(self, other: Self) -> Self { Self(_mm_unpackhi_epi32(self.0, other.0)) }
        fn zip64_low(self, other: Self) -> Self { Self(_mm_unpacklo_epi64(self.0, other.0)) }
        fn zip64_high(self, other: Self) -> Self { Self(_mm_unpackhi_epi64(self.0, other.0)) }
        fn aes_round(self, key: Self) -> Self { Self(_mm_aesenc_si128(self.0, key.0)) }
        fn aes_last(self, key: Self) -> Self { Self(_mm_aesenclast_si128(self.0, key.0)) }
        fn clmul_low(self, other: Self) -> Self { Self(_mm_clmulepi64_si128::<0x00>(self.0, other.0)) }
        fn clmul_high(self, other: Self) -> Self { Self(_mm_clmulepi64_si128::<0x11>(self.0, other.0)) }

        fn lookup(self, sbox: &Sbox) -> Self {
            if !AVX512 {
                return super::lookup_by_shuffles!(self, sbox, _mm_sub_epi8, _mm_blendv_epi8);
            }
            let [lower, upper] = Zmm(_mm512_zextsi128_si512(self.0)).lookup_halves(sbox);
            Self(_mm_blendv_epi8(_mm512_castsi512_si128(lower), _mm512_castsi512_si128(upper), self.0))
        }

        fn map_octets(self, map: &OctetMap) -> Self {
            if !AVX512 {
                return vector::map_octets_by_nibbles(self, map);
            }
            Self(_mm_gf2p8affine_epi64_epi8::<0>(self.0, Self::splat64(map.matrix).0))
        }

        fn invert<const CONSTANT: i32>(self, map: &AfterInverse) -> Self {
            if !AVX512 {
                return vector::invert_by_aes(self, map, CONSTANT);
            }
            Self(_mm_gf2p8affineinv_epi64_epi8::<CONSTANT>(self.0, Self::splat64(map.direct.matrix).0))
        }

        fn map_to_words(self, map: &WordMap) -> Self {
            if !AVX512 {
                return vector::map_to_words_by_pairs(self, map);
            }
            let mut image = Self::zero();
            for (table, index) in map.by4.iter().zip([self, self >> 4]) {
                let table = table.as_flattened();
                let (lower, upper) = (super::ymm::Ymm::<true>::load(table), super::ymm::Ymm::<true>::load(&table[32..]));
                image = image ^ Self(_mm256_castsi256_si128(_mm256_permutex2var_epi32(lower.0, _mm256_zextsi128_si256(index.0), upper.0)));
            }
            image
        }
    }
}
