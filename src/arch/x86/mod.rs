//! The x86-64 back ends.

mod xmm;
mod ymm;
mod zmm;

/// A back end that needs these CPU features.
macro_rules! backend {
    ($name:ident: $($feature:tt),+; $($types:tt)*) => {
        pub(super) mod $name {
            cpufeatures::new!(features, $($feature),+);

            pub(in crate::arch) fn detected() -> bool {
                features::get()
            }

            crate::arch::simd::kernels!($($feature),+; $($types)*);
        }
    };
}

backend!(aesni: "ssse3", "sse4.1", "aes", "pclmulqdq";
    Wide = super::xmm::Xmm<false>, Narrow = super::xmm::Xmm<false>, Bulk = super::xmm::Xmm<false>);

backend!(avx2: "avx2", "bmi2", "aes", "pclmulqdq";
    Wide = super::ymm::Ymm<false>, Narrow = super::xmm::Xmm<false>, Bulk = super::xmm::Xmm<false>);

backend!(avx2_vaes: "avx2", "bmi2", "aes", "pclmulqdq", "vaes", "vpclmulqdq";
    Wide = super::ymm::Ymm<true>, Narrow = super::xmm::Xmm<false>, Bulk = super::ymm::Ymm<true>);

backend!(avx512: "avx512f", "avx512bw", "avx512vl", "avx512vbmi", "avx512vbmi2", "bmi2", "aes", "pclmulqdq", "vaes", "vpclmulqdq", "gfni";
    Wide = super::zmm::Zmm, Narrow = super::xmm::Xmm<true>, Bulk = super::zmm::Zmm);

/// The S-box lookup without AVX-512. A byte shuffle gives zero for a negative index, so counting
/// the index down by 16 adds up the differences of the rows as far as its own.
macro_rules! lookup_by_shuffles {
    ($x:expr, $sbox:expr, $sub8:ident, $blend:ident) => {{
        let mut index = $x & Self::splat(0x7f7f_7f7f);
        let (mut lower, mut upper) = (Self::zero(), Self::zero());
        let rows = $sbox.differences.as_chunks().0;
        for row in 0..8 {
            lower = lower ^ Self::repeat(&rows[row]).shuffle(index);
            upper = upper ^ Self::repeat(&rows[8 + row]).shuffle(index);
            index.0 = $sub8(index.0, Self::splat(0x1010_1010).0);
        }
        Self($blend(lower.0, upper.0, $x.0))
    }};
}
use lookup_by_shuffles;
