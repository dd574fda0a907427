//! The fast kernels, each written once over [`Vector`].
//!
//! Everything here is `#[inline(always)]` and uses no closure around a vector operation: a kernel
//! gets its instructions only by being inlined into an entry point that [`kernels!`] compiles with
//! the back end's features.

pub(super) mod aes;
pub(super) mod cmac;
pub(super) mod crc;
pub(super) mod lanes;
pub(super) mod maps;
pub(super) mod nia1;
pub(super) mod nia3;
pub(super) mod polyval;
pub(super) mod snow3g;
pub(super) mod vector;
pub(super) mod zuc;

/// Defines a back end's entry points from its CPU features and three vector types: `Wide` for many
/// generators, `Narrow` for a few and for one AES chain, and `Bulk`, the widest with AES and
/// carry-less instructions of its own.
macro_rules! kernels {
    ($($feature:tt),+; Wide = $wide:ty, Narrow = $narrow:ty, Bulk = $bulk:ty) => {
        use $crate::arch::crc::Polynomial;
        use $crate::arch::job::{CipherJob, Jobs, Key, MacJob, PolyvalKey, State};
        use $crate::arch::simd::{self, lanes::Xor, nia1::Nia1, nia3::Nia3, snow3g::Snow3g, zuc::Zuc};
        use zeroize::zeroize_stack;

        $crate::arch::simd::kernels! { @entries [$(#[target_feature(enable = $feature)])+]
            fn snow3g_xor(jobs: Jobs<'_, CipherJob<'_>>, count: usize) {
                $crate::arch::simd::kernels!(@lanes [$($feature),+] $wide, $narrow, Snow3g, Xor<'_, $bulk>, CipherJob<'_>, jobs, count)
            }
            fn zuc_xor(jobs: Jobs<'_, CipherJob<'_>>, count: usize) {
                $crate::arch::simd::kernels!(@lanes [$($feature),+] $wide, $narrow, Zuc, Xor<'_, $bulk>, CipherJob<'_>, jobs, count)
            }
            fn nia1(jobs: Jobs<'_, MacJob<'_>>, count: usize) {
                $crate::arch::simd::kernels!(@lanes [$($feature),+] $wide, $narrow, Snow3g, Nia1<'_, $bulk>, MacJob<'_>, jobs, count)
            }
            fn nia3(jobs: Jobs<'_, MacJob<'_>>, count: usize) {
                $crate::arch::simd::kernels!(@lanes [$($feature),+] $wide, $narrow, Zuc, Nia3<'_, $bulk>, MacJob<'_>, jobs, count)
            }
            fn nia2(jobs: Jobs<'_, MacJob<'_>>, _count: usize) {
                #[inline(never)]
                $(#[target_feature(enable = $feature)])+
                fn chains(jobs: Jobs<'_, MacJob<'_>>) {
                    simd::cmac::batch::<$bulk>(jobs)
                }
                chains(jobs);
                zeroize_stack::<{ simd::cmac::stack::<$bulk>() }>();
            }
            fn nia2_one(job: MacJob<'_>) {
                simd::cmac::one::<$narrow>(job)
            }
            fn nea2(job: CipherJob<'_>) {
                simd::aes::ctr::<$bulk>(job)
            }
            fn snow3g_round(state: &mut State, init: bool, out: &mut [u8; 64]) {
                simd::lanes::resume::<$narrow, Snow3g<$narrow>>(state, init, out)
            }
            fn zuc_round(state: &mut State, init: bool, out: &mut [u8; 64]) {
                simd::lanes::resume::<$narrow, Zuc<$narrow>>(state, init, out)
            }
            fn expand(key: &mut Key) {
                simd::aes::expand::<$narrow>(key)
            }
            fn aes(key: &Key, block: u128) -> u128 {
                simd::aes::block::<$narrow>(key, block)
            }
            fn crc(polynomial: Polynomial, data: &[u8]) -> u32 {
                simd::crc::crc::<$bulk>(polynomial, data)
            }
            fn polyval(key: &PolyvalKey, data: &[u8], last: u128) -> u128 {
                simd::polyval::polyval::<$bulk>(key, data, last)
            }
        }
    };
    (@entries $features:tt $(fn $name:ident $args:tt $(-> $result:ty)? $body:block)*) => {$(
        $crate::arch::simd::kernels!(@entry $features pub(in $crate::arch) fn $name $args $(-> $result)? $body);
    )*};
    (@entry [$($features:tt)*] $($item:tt)*) => {
        $($features)* $($item)*
    };
    (@lanes [$($feature:tt),+] $wide:ty, $narrow:ty, $generator:ident, $sink:ty, $job:ty, $jobs:ident, $count:ident) => {{
        use $crate::arch::simd::vector::Vector;
        #[inline(never)]
        $(#[target_feature(enable = $feature)])+
        fn run<V: Vector, const LANES: usize>(jobs: Jobs<'_, $job>) {
            simd::lanes::run::<V, $generator<V>, $sink, LANES>(jobs)
        }
        if $count <= <$narrow>::WORDS {
            run::<$narrow, { <$narrow>::WORDS }>($jobs);
            zeroize_stack::<{ simd::lanes::stack::<$narrow>() }>();
        } else {
            run::<$wide, { <$wide>::WORDS }>($jobs);
            zeroize_stack::<{ simd::lanes::stack::<$wide>() }>();
        }
    }};
}
pub(super) use kernels;
