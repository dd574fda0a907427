//! 512-bit vectors.

use core::arch::x86_64::*;

use super::xmm::Xmm;
use crate::arch::simd::maps::{AfterInverse, OctetMap, Sbox, WordMap};
use crate::arch::simd::vector::{Vector, in_order, intrinsics, operators};

type Ymm = super::ymm::Ymm<true>;

/// Needs AVX-512 F, BW, VL and VBMI, with VAES, VPCLMULQDQ and GFNI.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(in crate::arch) struct Zmm(pub(super) __m512i);

operators! { [] Zmm;
    BitXor::bitxor(a, b: Self) = _mm512_xor_si512(a, b.0);
    BitAnd::bitand(a, b: Self) = _mm512_and_si512(a, b.0);
    BitOr::bitor(a, b: Self) = _mm512_or_si512(a, b.0);
    Add::add(a, b: Self) = _mm512_add_epi32(a, b.0);
    Sub::sub(a, b: Self) = _mm512_sub_epi32(a, b.0);
    Shl::shl(a, n: u32) = _mm512_sll_epi32(a, _mm_cvtsi32_si128(n as i32));
    Shr::shr(a, n: u32) = _mm512_srl_epi32(a, _mm_cvtsi32_si128(n as i32));
}

impl Zmm {
    /// The entries for the low 7 bits of each octet, in each half of the table.
    #[inline(always)]
    pub(super) fn lookup_halves(self, sbox: &Sbox) -> [__m512i; 2] {
        let quarter = |i: usize| Self::load(&sbox.table[64 * i..]).0;
        // SAFETY: by `Vector`'s contract the CPU has the features.
        unsafe {
            [
                _mm512_permutex2var_epi8(quarter(0), self.0, quarter(1)),
                _mm512_permutex2var_epi8(quarter(2), self.0, quarter(3)),
            ]
        }
    }
}

/// Selects all the octets of a slice of fewer than 64, and never more than a slice has.
#[inline(always)]
fn mask(bytes: &[u8]) -> u64 {
    (1 << (bytes.len() % 64)) - 1
}

// SAFETY: a transparent `__m512i`, private to `x86`, which names it only with its features.
unsafe impl Vector for Zmm {
    const FAST_LOOKUP: bool = true;
    type Block = Xmm<true>;

    in_order!("avx512f", zmm_reg, __m512i, "{}");

    intrinsics! {
        fn splat(word: u32) -> Self { Self(_mm512_set1_epi32(word as i32)) }
        fn splat64(quadword: u64) -> Self { Self(_mm512_set1_epi64(quadword as i64)) }
        fn broadcast(block: Xmm<true>) -> Self { Self(_mm512_broadcast_i32x4(block.0)) }
        fn after(self, previous: Self) -> Self { Self(_mm512_alignr_epi64::<7>(self.0, previous.0)) }
        fn add16(self, other: Self) -> Self { Self(_mm512_add_epi16(self.0, other.0)) }
        fn sign16(self) -> Self { Self(_mm512_srai_epi16::<15>(self.0)) }
        fn max(self, other: Self) -> Self { Self(_mm512_max_epi32(self.0, other.0)) }
        fn shuffle(self, index: Self) -> Self { Self(_mm512_shuffle_epi8(self.0, index.0)) }
        fn zip32_low(self, other: Self) -> Self { Self(_mm512_unpacklo_epi32(self.0, other.0)) }
        fn zip32_high(self, other: Self) -> Self { Self(_mm512_unpackhi_epi32(self.0, other.0)) }
        fn zip64_low(self, other: Self) -> Self { Self(_mm512_unpacklo_epi64(self.0, other.0)) }
        fn zip64_high(self, other: Self) -> Self { Self(_mm512_unpackhi_epi64(self.0, other.0)) }
        fn aes_round(self, key: Self) -> Self { Self(_mm512_aesenc_epi128(self.0, key.0)) }
        fn aes_last(self, key: Self) -> Self { Self(_mm512_aesenclast_epi128(self.0, key.0)) }
        fn clmul_low(self, other: Self) -> Self { Self(_mm512_clmulepi64_epi128::<0x00>(self.0, other.0)) }
        fn clmul_high(self, other: Self) -> Self { Self(_mm512_clmulepi64_epi128::<0x11>(self.0, other.0)) }
        fn rotate_left(self, n: u32) -> Self { Self(_mm512_rolv_epi32(self.0, Self::splat(n).0)) }
        fn select(self, set: Self, clear: Self) -> Self { Self(_mm512_ternarylogic_epi32::<0xca>(self.0, set.0, clear.0)) }

        fn join(blocks: [Xmm<true>; 4]) -> Self {
            let two = _mm512_inserti32x4::<1>(_mm512_castsi128_si512(blocks[0].0), blocks[1].0);
            Self(_mm512_inserti32x4::<3>(_mm512_inserti32x4::<2>(two, blocks[2].0), blocks[3].0))
        }

        fn join_pairs(pairs: [&[[u8; 16]; 2]; 4]) -> [Self; 2] {
            let [a, b, c, d] = [pairs[0].as_flattened(), pairs[1].as_flattened(), pairs[2].as_flattened(), pairs[3].as_flattened()];
            let ab = _mm512_inserti64x4::<1>(_mm512_castsi256_si512(Ymm::load(a).0), Ymm::load(b).0);
            let cd = _mm512_inserti64x4::<1>(_mm512_castsi256_si512(Ymm::load(c).0), Ymm::load(d).0);
            // Or the compiler goes back to loading each block alone.
            let (ab, cd) = (Self(ab).in_order().0, Self(cd).in_order().0);
            [Self(_mm512_shuffle_i64x2::<0x88>(ab, cd)), Self(_mm512_shuffle_i64x2::<0xdd>(ab, cd))]
        }

        fn sum_blocks(self) -> Xmm<true> {
            let half = _mm256_xor_si256(_mm512_castsi512_si256(self.0), _mm512_extracti64x4_epi64::<1>(self.0));
            Xmm(_mm_xor_si128(_mm256_castsi256_si128(half), _mm256_extracti128_si256::<1>(half)))
        }

        fn transpose_blocks(rows: [Self; 4]) -> [Self; 4] {
            let [Self(a), Self(b), Self(c), Self(d)] = rows;
            let (ab_low, ab_high) = (_mm512_shuffle_i64x2::<0x44>(a, b), _mm512_shuffle_i64x2::<0xee>(a, b));
            let (cd_low, cd_high) = (_mm512_shuffle_i64x2::<0x44>(c, d), _mm512_shuffle_i64x2::<0xee>(c, d));
            [
                Self(_mm512_shuffle_i64x2::<0x88>(ab_low, cd_low)),
                Self(_mm512_shuffle_i64x2::<0xdd>(ab_low, cd_low)),
                Self(_mm512_shuffle_i64x2::<0x88>(ab_high, cd_high)),
                Self(_mm512_shuffle_i64x2::<0xdd>(ab_high, cd_high)),
            ]
        }

        fn lookup(self, sbox: &Sbox) -> Self {
            let [lower, upper] = self.lookup_halves(sbox);
            Self(_mm512_mask_blend_epi8(_mm512_movepi8_mask(self.0), lower, upper))
        }

        fn map_octets(self, map: &OctetMap) -> Self {
            Self(_mm512_gf2p8affine_epi64_epi8::<0>(self.0, Self::splat64(map.matrix).0))
        }

        fn invert<const CONSTANT: i32>(self, map: &AfterInverse) -> Self {
            Self(_mm512_gf2p8affineinv_epi64_epi8::<CONSTANT>(self.0, Self::splat64(map.direct.matrix).0))
        }

        fn map_to_words(self, map: &WordMap) -> Self {
            let (low, high) = (Self::load(map.by4[0].as_flattened()), Self::load(map.by4[1].as_flattened()));
            Self(_mm512_permutexvar_epi32(self.0, low.0)) ^ Self(_mm512_permutexvar_epi32((self >> 4).0, high.0))
        }
    }

    #[inline(always)]
    fn load_partial(bytes: &[u8]) -> Self {
        // SAFETY: the CPU has the features, and the mask keeps the access within the slice.
        unsafe { Self(_mm512_maskz_loadu_epi8(mask(bytes), bytes.as_ptr().cast())) }
    }

    #[inline(always)]
    fn xor_partial(self, bytes: &mut [u8]) {
        let sum = self ^ Self::load_partial(bytes);
        // SAFETY: as in `load_partial`.
        unsafe { _mm512_mask_storeu_epi8(bytes.as_mut_ptr().cast(), mask(bytes), sum.0) }
    }
}
